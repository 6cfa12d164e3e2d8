// Drawing the map. Few clients are drawn as shapes. Many are written straight into pixels, which keeps panning smooth.

const MOST_SHAPES = 6000;
const MOST_NAMES = 60;
const FADED = "#d9dde4";

const canvas = byId("map");
const pen = canvas.getContext("2d");
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// What is in view: clients, closed sites, and positions in plan.open. Hovering looks through them too.
const visible = { clients: new Int32Array(0), closed: new Int32Array(0), open: [] };
const visibleNodes = new Int32Array(plan.x.length);

function findVisible() {
  let found = 0;
  for (let site = 0; site < plan.sites; site++) if (plan.openAt[site] < 0 && view.shows(site)) visibleNodes[found++] = site;
  const closed = found;
  for (let client = 0; client < plan.clients; client++) if (view.shows(plan.sites + client)) visibleNodes[found++] = client;
  visible.closed = visibleNodes.subarray(0, byId("show-closed").checked ? closed : 0);
  visible.clients = visibleNodes.subarray(closed, found);
  visible.open = [...plan.open.site.keys()].filter((at) => view.shows(plan.open.site[at]));
}

function paint() {
  findVisible();
  const ratio = canvas.width / view.width;
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  const crowded = visible.clients.length > MOST_SHAPES;
  if (crowded || visible.closed.length > MOST_SHAPES) paintPixels(ratio, crowded);
  if (byId("show-lines").checked) paintLines(crowded);
  if (visible.closed.length <= MOST_SHAPES) paintClosed();
  if (!crowded) paintClients();
  paintCables();
  paintUnserved();
  const half = clamp(70 / Math.sqrt(visible.open.length), 1, 5.5);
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

function paintPixels(ratio, withClients) {
  const { width, height } = canvas;
  if (image?.width !== width || image.height !== height) image = pen.createImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer).fill(0);
  const side = Math.round(ratio * clamp(450 / Math.sqrt(visible.clients.length), 1, 3));
  const stamp = (node, pixel) => {
    const x = Math.round(ratio * view.pixelX(node) - side / 2), y = Math.round(ratio * view.pixelY(node) - side / 2);
    if (x < 0 || y < 0 || x + side > width || y + side > height) return;
    for (let row = y; row < y + side; row++) for (let column = x; column < x + side; column++) pixels[row * width + column] = pixel;
  };
  const [closed, unserved, faded] = [plan.colours.closed, plan.colours.unserved, FADED].map(pixelOf);
  const palette = plan.colours.palette.map(pixelOf);
  if (visible.closed.length > MOST_SHAPES) for (let at = 0; at < visible.closed.length; at++) stamp(visible.closed[at], closed);
  for (let at = 0; withClients && at < visible.clients.length; at++) {
    const main = plan.main[visible.clients[at]];
    stamp(plan.sites + visible.clients[at], main < 0 ? unserved : isFaded(main) ? faded : palette[plan.open.colour[main]]);
  }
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
  const clients = crowded ? visible.clients.filter((client) => plan.links.count[client] > 1) : visible.clients;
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
    const x = view.pixelX(plan.sites + client), y = view.pixelY(plan.sites + client);
    for (let link = plan.first[client], angle = 0; link < plan.first[client + 1]; link++) {
      pen.fillStyle = shade(plan.links.open[link]);
      pen.beginPath();
      pen.moveTo(x, y);
      pen.arc(x, y, plan.links.count[client] > 1 ? radius + 2 : radius, angle, (angle += 2 * Math.PI * plan.links.share[link]));
      pen.fill();
    }
  }
}

function paintClosed() {
  const half = clamp(50 / Math.sqrt(visible.closed.length), 1.5, 4.5);
  pen.strokeStyle = plan.colours.closed;
  pen.lineWidth = half > 2 ? 1 : 0.5;
  for (const site of visible.closed) pen.strokeRect(view.pixelX(site) - half, view.pixelY(site) - half, 2 * half, 2 * half);
}

function paintCables() {
  pen.strokeStyle = plan.colours.ink;
  pen.lineWidth = 1.8;
  for (let end = 0; end < plan.cables.length; end += 2) segment(plan.cables[end], plan.cables[end + 1]);
}

function paintUnserved() {
  const unserved = visible.clients.filter((client) => plan.main[client] < 0);
  if (unserved.length > MOST_SHAPES) return; // they are pixels
  const arm = clamp(40 / Math.sqrt(unserved.length), 1.5, 3.5);
  pen.strokeStyle = plan.colours.unserved;
  pen.lineWidth = arm / 2;
  for (const client of unserved) {
    const x = view.pixelX(plan.sites + client), y = view.pixelY(plan.sites + client);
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
  pen.lineWidth = half / 3.5;
  for (let shown = 0; shown < visible.open.length; shown += Math.ceil(visible.open.length / MOST_SHAPES)) {
    const at = visible.open[shown], site = plan.open.site[at];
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
  pen.lineWidth = 3.5;
  pen.strokeStyle = "#fff";
  pen.fillStyle = plan.colours.ink;
  named.forEach((at, position) => {
    const [x, y] = places[position], name = plan.siteName(plan.open.site[at]);
    const text = name.length > 24 ? `${name.slice(0, 23)}\u2026` : name;
    const width = pen.measureText(text).width;
    const isFree = (left) =>
      left > 0 && left + width < view.width &&
      taken.every((box) => Math.abs(box.y - y) > 12 || left > box.right || left + width < box.left);
    const left = [x + half + 4, x - half - 4 - width].find(isFree);
    if (left === undefined) return;
    taken.push({ left, right: left + width, y });
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
  });
}
