// What lies under the pointer, and the tooltip about it.

const REACH = 10; // pixels

// The item whose node `offset + item` is nearest to a pixel and within `reach` of it, or -1.
function nearestOf(items, offset, pixelX, pixelY, reach) {
  const { x, y } = plan,
    { scale } = view,
    hereX = (pixelX - view.left) / scale,
    hereY = (pixelY - view.top) / scale;
  let nearest = -1,
    least = (reach / scale) ** 2;
  for (let at = 0; at < items.length; at++) {
    const across = x[offset + items[at]] - hereX,
      down = y[offset + items[at]] - hereY;
    if (across * across + down * down < least) {
      least = across * across + down * down;
      nearest = items[at];
    }
  }
  return nearest;
}

// The open site at a pixel, as a position in plan.open; or else the client and the closed site there. -1 is none.
function pick(x, y) {
  const site = nearestOf(
    Int32Array.from(visible.open, (at) => plan.open.site[at]),
    0,
    x,
    y,
    REACH * 0.7,
  );
  if (site >= 0) return { at: plan.openAt[site], client: -1, closed: -1 };
  const client = nearestOf(visible.clients, plan.sites, x, y, REACH);
  return { at: -1, client, closed: nearestOf(visible.closed, 0, x, y, client < 0 ? REACH : REACH / 2) };
}

function aboutSite(at) {
  const { open, unit } = plan;
  const [least, most] = [open.min_load[at], open.max_load[at]];
  return [
    `Site ${plan.siteName(open.site[at])}`,
    [`Load ${figure(open.load[at])}`, plan.states[plan.state[at]]].filter(Boolean).join(", "),
    most < Infinity ? `Allowed: ${figure(least)} to ${figure(most)}` : least && `Allowed: ${figure(least)} or more`,
    open.clients[at] &&
      `Clients: ${figure(open.clients[at])}, the farthest at ${figure(open.longest_distance[at])}${unit}`,
    open.raising[at] && `A maximum ${plan.step} higher saves ${figure(open.raising[at])}`,
    open.lowering[at] && `A minimum ${plan.step} lower saves ${figure(open.lowering[at])}`,
  ];
}

function aboutClient(client) {
  const { links, open, unit } = plan;
  const lines = [`Client ${plan.clientName(client)}`, `Demand ${figure(plan.demand[client])}`];
  for (let link = plan.first[client]; link < plan.first[client + 1]; link++) {
    const share = links.count[client] > 1 ? `${figure(100 * links.share[link])}% to` : "Goes to";
    lines.push(
      `${share} site ${plan.siteName(open.site[links.open[link]])}, ${figure(links.length[link])}${unit} away`,
    );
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
