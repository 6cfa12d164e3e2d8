// The plan, as payload.py packed it. Node j is site j, and node `plan.sites + i` is client i.
// Users' text reaches the page only through textContent and fillText, never as markup.

const ARRAY_TYPES = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

function unpack({ type, length, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stored = new ARRAY_TYPES[type](bytes.buffer);
  return stored.length === length ? stored : new ARRAY_TYPES[type](length).fill(stored[0]);
}

function unpackAll(columns) {
  return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, unpack(column)]));
}

function readPlan() {
  const data = JSON.parse(document.getElementById("data").textContent);
  const siteIds = data.siteIds === "clientIds" ? data.clientIds : data.siteIds;
  const links = unpackAll(data.links);
  const open = unpackAll(data.open);
  const clients = links.count.length;

  // Client i has the links first[i] to first[i + 1] - 1. Its main site, a position in `open`, has its largest share.
  const first = new Int32Array(clients + 1);
  const main = new Int32Array(clients).fill(-1);
  for (let client = 0; client < clients; client++) {
    first[client + 1] = first[client] + links.count[client];
    for (let link = first[client], largest = 0; link < first[client + 1]; link++) {
      if (links.share[link] >= largest) {
        largest = links.share[link];
        main[client] = links.open[link];
      }
    }
  }
  const openAt = new Int32Array(data.nodes.sites).fill(-1);
  open.site.forEach((site, at) => (openAt[site] = at));
  const allClients = main.map((_, client) => client);

  return {
    ...data,
    links,
    open,
    clients,
    first,
    main,
    openAt,
    allClients,
    closed: openAt.map((_, site) => site).filter((site) => openAt[site] < 0),
    shared: allClients.filter((client) => links.count[client] > 1),
    unserved: allClients.filter((client) => main[client] < 0),
    sites: data.nodes.sites,
    x: Float32Array.from(unpack(data.nodes.x)),
    y: Float32Array.from(unpack(data.nodes.y)),
    demand: unpack(data.demand),
    cables: unpack(data.cables),
    clientName: (client) => data.clientIds?.[client] ?? String(client),
    siteName: (site) => siteIds?.[site] ?? String(site),
    colourOf: (at) => data.colours.palette[open.colour[at]],
  };
}

const plan = readPlan();
const byId = (id) => document.getElementById(id);

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });

function figure(value) {
  if (value === Infinity) return "no limit";
  if (value >= 1e15 || (value && value < 1e-6)) return value.toExponential(2);
  return (value >= 1000 ? WHOLE : DIGITS).format(value);
}

function element(tag, className, ...content) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...content);
  return made;
}

// The selected open site, or -1. The map and the table both follow it.
const selection = {
  at: -1,
  listeners: [],
  set(at) {
    this.at = at;
    this.listeners.forEach((listener) => listener());
  },
};
