// The table of open sites. It sorts and searches all of them, and builds rows only as they are asked for.

const ROWS_AT_ONCE = 500;

// The band is a site's bounds and the dot its load, on a scale of its own.
function gauge(at) {
  const [load, least, most] = [plan.open.load[at], plan.open.min_load[at], plan.open.max_load[at]];
  const end = (most < Infinity ? Math.max(most, load) : 1.1 * Math.max(heaviest, least)) || 1;
  const band = element("i", ""),
    dot = element("i", plan.state[at]);
  band.style.left = `${(100 * least) / end}%`;
  band.style.right = `${100 - (100 * Math.min(most, end)) / end}%`;
  dot.style.left = `${(100 * load) / end}%`;
  return [element("div", "gauge", band, dot)];
}

function siteLabel(at) {
  const swatch = element("i", "swatch");
  swatch.style.background = plan.colourOf(at);
  return [swatch, nameOf(at)];
}

const nameOf = (at) => plan.siteName(plan.open.site[at]);
const heaviest = plan.open.load.reduce((a, b) => Math.max(a, b), 0);
const collator = new Intl.Collator("en", { numeric: true });

// A column of numbers, which is left out if they all equal `blank`.
function numbers(heading, values, blank) {
  if (values.every((value) => value === blank)) return null;
  const decimals = values.every(Number.isInteger)
    ? 0
    : 3 - Math.floor(Math.log10(values.reduce((a, b) => (b < Infinity ? Math.max(a, b) : a), 0)));
  const digits = clamp(decimals, 0, 20);
  const format = new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  const text = (value) => (value === blank ? "\u2013" : value >= 1e15 ? figure(value) : format.format(value));
  return { heading, style: "", value: (at) => values[at], cell: (at) => [text(values[at])] };
}

const inUnit = plan.unit && ` (${plan.unit.trim()})`;
const stateOf = (at) => plan.states[plan.state[at]].replace("its ", "");
const fullness = (at) =>
  plan.open.load[at] / (plan.open.max_load[at] < Infinity ? plan.open.max_load[at] : heaviest) || 0;
const columns = [
  { heading: "Site", style: "text name", value: nameOf, cell: siteLabel },
  numbers("Load", plan.open.load),
  { heading: "Load in its bounds", style: "text", value: fullness, cell: gauge },
  numbers("Minimum", plan.open.min_load, 0),
  numbers("Maximum", plan.open.max_load, Infinity),
  plan.state.some((state) => state !== "free") && {
    heading: "Bound",
    style: "text",
    value: stateOf,
    cell: (at) => [stateOf(at)],
  },
  numbers(
    "Saving if eased",
    Float64Array.from(plan.open.raising, (saving, at) => Math.max(saving, plan.open.lowering[at])),
    0,
  ),
  numbers("Clients", plan.open.clients),
  numbers(`Mean distance${inUnit}`, plan.open.mean_distance),
  numbers(`Longest${inUnit}`, plan.open.longest_distance),
  numbers("Opening cost", plan.open.open_cost, 0),
  numbers("Distance cost", plan.open.distance_cost, 0),
].filter(Boolean);

const table = byId("sites");
const order = [...plan.open.site.keys()];
let rowLimit = ROWS_AT_ONCE;

function siteRow(at) {
  const row = element(
    "tr",
    at === selection.at ? "selected" : "",
    ...columns.map((column) => element("td", column.style, ...column.cell(at))),
  );
  row.dataset.at = at;
  row.addEventListener("click", () => {
    selection.set(at);
    showSite(at);
  });
  return row;
}

function fillTable() {
  const wanted = byId("find").value.trim().toLowerCase();
  const found = order.filter((at) => nameOf(at).toLowerCase().includes(wanted));
  table.tBodies[0].replaceChildren(...found.slice(0, rowLimit).map(siteRow));
  byId("more").hidden = found.length <= rowLimit;
  byId("more").textContent = `Show more (${figure(rowLimit)} of ${figure(found.length)})`;
}

function sortBy(column, header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keys = Array.from(plan.open.site.keys(), column.value);
  const compare = typeof keys[0] === "string" ? collator.compare : (a, b) => (a > b) - (a < b);
  order.sort((a, b) => sign * compare(keys[a], keys[b]));
  fillTable();
}

function headerCell(column) {
  const header = element("th", column.style, element("button", "", column.heading));
  header.addEventListener("click", () => sortBy(column, header));
  return header;
}

table.tHead.append(element("tr", "", ...columns.map(headerCell)));
byId("find").addEventListener("input", fillTable);
byId("more").addEventListener("click", () => {
  rowLimit += ROWS_AT_ONCE;
  fillTable();
});
selection.listeners.push(() => {
  for (const row of table.tBodies[0].rows) row.classList.toggle("selected", Number(row.dataset.at) === selection.at);
});
fillTable();
