// What lies under the pointer, and the tooltip about it.

const REACH = 10; // pixels

function nearestOf(items, nodeOf, x, y, reach) {
  let nearest = -1, least = reach * reach;
  for (let at = 0; at < items.length; at++) {
    const node = nodeOf(items[at]);
    const square = (view.pixelX(node) - x) ** 2 + (view.pixelY(node) - y) ** 2;
    if (square < least) [nearest, least] = [items[at], square];
  }
  return nearest;
}

// The open site at a pixel, as a position in plan.open; or else the client and the closed site there. -1 is none.
function pick(x, y) {
  const at = nearestOf(visible.open, (each) => plan.open.site[each], x, y, REACH * 0.7);
  if (at >= 0) return { at, client: -1, closed: -1 };
  const client = nearestOf(visible.clients, (each) => plan.sites + each, x, y, REACH);
  const closed = nearestOf(visible.closed, (site) => site, x, y, client < 0 ? REACH : REACH / 2);
  return { at, client, closed };
}

function aboutSite(at) {
  const { open, unit } = plan;
  const [least, most] = [open.min_load[at], open.max_load[at]];
  return [
    `Site ${plan.siteName(open.site[at])}`,
    [`Load ${figure(open.load[at])}`, plan.states[plan.state[at]]].filter(Boolean).join(", "),
    most < Infinity ? `Allowed: ${figure(least)} to ${figure(most)}` : least && `Allowed: ${figure(least)} or more`,
    open.clients[at] && `Clients: ${figure(open.clients[at])}, the farthest at ${figure(open.longest_distance[at])}${unit}`,
    open.raising[at] && `One more unit of room saves ${figure(open.raising[at])}`,
    open.lowering[at] && `A minimum one unit lower saves ${figure(open.lowering[at])}`,
  ];
}

function aboutClient(client) {
  const { links, open, unit } = plan;
  const lines = [`Client ${plan.clientName(client)}`, `Demand ${figure(plan.demand[client])}`];
  for (let link = plan.first[client]; link < plan.first[client + 1]; link++) {
    const share = links.count[client] > 1 ? `${figure(100 * links.share[link])}% to` : "Goes to";
    lines.push(`${share} site ${plan.siteName(open.site[links.open[link]])}, ${figure(links.length[link])}${unit} away`);
  }
  return links.count[client] ? lines : [...lines, "Not served"];
}

function showTip(x, y) {
  const { at, client, closed } = pick(x, y);
  const lines = at >= 0 ? aboutSite(at) : client >= 0 ? aboutClient(client) : [];
  if (closed >= 0) lines.push(`Site ${plan.siteName(closed)} stays closed`);
  const tip = byId("tip");
  tip.replaceChildren(...lines.filter(Boolean).map((line) => element("div", "", line)));
  tip.hidden = !lines.length;
  const beside = (pixel, size, room) => `${pixel + 14 + size < room ? pixel + 14 : Math.max(pixel - 14 - size, 0)}px`;
  tip.style.left = beside(x, tip.offsetWidth, view.width);
  tip.style.top = beside(y, tip.offsetHeight, view.height);
}

function hideTip() {
  byId("tip").hidden = true;
}
