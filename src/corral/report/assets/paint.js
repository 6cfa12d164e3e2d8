// Drawing the map. Few clients are drawn as shapes. Many are written straight into pixels, which keeps panning smooth.

const MOST_SHAPES = 6000;
const MOST_NAMES = 60;
const FADED = "#d9dde4";

const canvas = byId("map");
const pen = canvas.getContext("2d");
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// What is in view: clients, closed sites, and positions in plan.open. Hovering looks through them too.
const visible = { clients: [], closed: [], open: [] };
const scratch = { clients: new Int32Array(plan.clients), closed: new Int32Array(plan.sites) };

function findVisible() {
  visible.clients = view.among(plan.allClients, plan.sites, scratch.clients);
  visible.closed = view.among(plan.closed.subarray(0, byId("show-closed").checked ? undefined : 0), 0, scratch.closed);
  visible.open = [...plan.open.site.keys()].filter((at) => view.shows(plan.open.site[at]));
}

function paint() {
  findVisible();
  const ratio = canvas.width / view.width;
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  const crowded = visible.clients.length > MOST_SHAPES;
  const manyClosed = visible.closed.length > MOST_SHAPES / 4;
  if (crowded || manyClosed) paintPixels(ratio, crowded, manyClosed);
  if (byId("show-lines").checked) paintLines(crowded);
  if (!manyClosed) paintClosed();
  if (!crowded) paintClients();
  paintCables();
  paintUnserved();
  const half = clamp(50 / Math.sqrt(visible.open.length), 1, 5.5);
  paintOpen(half);
  if (byId("show-names").checked) paintNames(half);
}

const isFaded = (at) => selection.at >= 0 && at !== selection.at;
const shade = (at) => (isFaded(at) ? FADED : plan.colourOf(at));

// A colour as the four bytes of a pixel.
function pixelOf(colour) {
  const bytes = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, 255).buffer)[0];
}

let image = null;

// Squares of `side` pixels at the nodes `offset + item`, each in the colour inks[inkOf[item] + 1].
function stamp(items, offset, inkOf, inks, side, ratio) {
  const { width, height } = image,
    { x, y } = plan,
    pixels = new Uint32Array(image.data.buffer);
  const scale = ratio * view.scale,
    left = ratio * view.left - side / 2 + 0.5,
    top = ratio * view.top - side / 2 + 0.5;
  for (let at = 0; at < items.length; at++) {
    const item = items[at],
      column = (left + scale * x[offset + item]) | 0,
      row = (top + scale * y[offset + item]) | 0;
    if (column < 0 || row < 0 || column + side > width || row + side > height) continue;
    const ink = inks[inkOf[item] + 1],
      corner = row * width + column;
    for (let down = 0; down < side; down++)
      for (let right = 0; right < side; right++) pixels[corner + down * width + right] = ink;
  }
}

function paintPixels(ratio, withClients, withClosed) {
  if (image?.width !== canvas.width || image.height !== canvas.height)
    image = pen.createImageData(canvas.width, canvas.height);
  image.data.fill(0);
  const side = Math.round(ratio * clamp(300 / Math.sqrt(visible.clients.length), 1, 3));
  const pixels = new Map([...plan.colours.palette, FADED].map((colour) => [colour, pixelOf(colour)]));
  const inks = new Uint32Array(plan.open.site.length + 1).map((_, at) =>
    at ? pixels.get(shade(at - 1)) : pixelOf(plan.colours.unserved),
  );
  if (withClosed) stamp(visible.closed, 0, plan.openAt, Uint32Array.of(pixelOf(plan.colours.closed)), side, ratio);
  if (withClients) stamp(visible.clients, plan.sites, plan.main, inks, side, ratio);
  pen.putImageData(image, 0, 0);
}

function segment(from, to) {
  pen.beginPath();
  pen.moveTo(view.pixelX(from), view.pixelY(from));
  pen.lineTo(view.pixelX(to), view.pixelY(to));
  pen.stroke();
}

// From each client to its sites; dashed where it is shared. In a crowd, only shared clients get lines.
function paintLines(crowded) {
  const clients = crowded ? view.among(plan.shared, plan.sites) : visible.clients;
  for (const client of clients.subarray(0, MOST_SHAPES)) {
    const shared = plan.links.count[client] > 1;
    pen.setLineDash(shared ? [4, 3] : []);
    pen.globalAlpha = shared ? 0.9 : 0.3;
    pen.lineWidth = shared ? 1.3 : 0.9;
    for (let link = plan.first[client]; link < plan.first[client + 1]; link++) {
      pen.strokeStyle = shade(plan.links.open[link]);
      segment(plan.sites + client, plan.open.site[plan.links.open[link]]);
    }
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}

const clientRadius = () => clamp(90 / Math.sqrt(visible.clients.length), 1.5, 4);

// A shared client is a pie of its shares.
function paintClients() {
  const radius = clientRadius();
  for (const client of visible.clients) {
    const x = view.pixelX(plan.sites + client),
      y = view.pixelY(plan.sites + client);
    for (let link = plan.first[client], angle = 0; link < plan.first[client + 1]; link++) {
      pen.fillStyle = shade(plan.links.open[link]);
      pen.beginPath();
      pen.moveTo(x, y);
      pen.arc(
        x,
        y,
        plan.links.count[client] > 1 ? radius + 2 : radius,
        angle,
        (angle += 2 * Math.PI * plan.links.share[link]),
      );
      pen.fill();
    }
  }
}

function paintClosed() {
  const half = clamp(50 / Math.sqrt(visible.closed.length), 1.5, 4.5);
  pen.strokeStyle = plan.colours.closed;
  pen.lineWidth = half > 2 ? 1 : 0.5;
  for (const site of visible.closed)
    pen.strokeRect(view.pixelX(site) - half, view.pixelY(site) - half, 2 * half, 2 * half);
}

function paintCables() {
  pen.strokeStyle = plan.colours.ink;
  pen.lineWidth = 1.8;
  for (let end = 0; end < plan.cables.length; end += 2) segment(plan.cables[end], plan.cables[end + 1]);
}

function paintUnserved() {
  const unserved = view.among(plan.unserved, plan.sites);
  if (unserved.length > MOST_SHAPES) return; // they are pixels
  const arm = clamp(40 / Math.sqrt(unserved.length), 1.5, 3.5);
  pen.strokeStyle = plan.colours.unserved;
  pen.lineWidth = arm / 2;
  for (const client of unserved) {
    const x = view.pixelX(plan.sites + client),
      y = view.pixelY(plan.sites + client);
    pen.beginPath();
    for (const slope of [arm, -arm]) {
      pen.moveTo(x - arm, y - slope);
      pen.lineTo(x + arm, y + slope);
    }
    pen.stroke();
  }
}

// Where sites are too many to tell apart, an even sample of them is drawn.
function paintOpen(half) {
  pen.strokeStyle = plan.colours.ink;
  pen.lineWidth = half / 4;
  for (let shown = 0; shown < visible.open.length; shown += Math.ceil(visible.open.length / MOST_SHAPES)) {
    const at = visible.open[shown],
      site = plan.open.site[at];
    const box = [view.pixelX(site) - half, view.pixelY(site) - half, 2 * half, 2 * half];
    pen.fillStyle = shade(at);
    pen.fillRect(...box);
    pen.strokeRect(...box);
  }
}

// Each name goes right or left of its site, if there it covers no other name or site.
function paintNames(half) {
  const named = visible.open.length <= MOST_NAMES ? visible.open : visible.open.filter((at) => at === selection.at);
  const places = named.map((at) => [view.pixelX(plan.open.site[at]), view.pixelY(plan.open.site[at])]);
  const taken = places.map(([x, y]) => ({ left: x - half, right: x + half, y }));
  pen.font = `600 11.5px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  pen.lineWidth = 4.5;
  pen.strokeStyle = "#fff";
  pen.fillStyle = plan.colours.ink;
  named.forEach((at, position) => {
    const [x, y] = places[position],
      name = plan.siteName(plan.open.site[at]);
    const text = name.length > 24 ? `${name.slice(0, 23)}\u2026` : name;
    const width = pen.measureText(text).width;
    const isFree = (left) =>
      left > 0 &&
      left + width < view.width &&
      taken.every((box) => Math.abs(box.y - y) > 12 || left > box.right || left + width < box.left);
    const left = [x + half + 4, x - half - 4 - width].find(isFree);
    if (left === undefined) return;
    taken.push({ left, right: left + width, y });
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
  });
}
