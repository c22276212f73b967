// Building the page. Text is only ever set as text, never as HTML.

export const byId = (id) => document.getElementById(id);
export const chosen = (name) => document.querySelector(`input[name="${name}"]:checked`).value;

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null && child !== false));
  return node;
}

export function verdict(kind, headline, reasons = [], word = kind) {
  return make("div", { className: `verdict ${kind}` },
    make("p", {}, make("strong", {}, word), " ", headline),
    make("ul", {}, reasons.map((reason) => make("li", {}, reason))));
}

export const rows = (pairs) =>
  make("dl", { className: "rows" }, pairs.flatMap(([label, text]) => [make("dt", {}, label), make("dd", {}, text)]));

export const table = (headings, lines) =>
  make("table", {}, make("tr", {}, headings.map((text) => make("th", {}, text))),
    lines.map((cells) => make("tr", {}, cells.map((cell) => make("td", {}, cell)))));

function gainTiles(result) {
  return make("div", { className: "tiles" }, Object.entries(result.gains).map(([name, gain]) =>
    make("div", {}, name, make("b", {}, gain.toFixed(3)),
      make("small", { title: "95 % interval" }, result.gain_intervals[name].map((end) => end.toFixed(3)).join(" to ")))));
}

// The verdict first, then the figures beside the first chart, and the rest folded away.
export function showView(parent, view, summary, result = null) {
  const wasOpen = parent.querySelector("details")?.open ?? false;
  const gains = result?.gains ?? {};
  const [beside, below] = [make("div"), make("div", { className: "pair" })];
  const figures = make("div", {}, result?.gains ? gainTiles(result) : null, rows(view.rows.filter(([label]) => !(label in gains))));
  const others = [...view.charts.slice(1), ...view.details];
  const details = make("details", { open: wasOpen }, make("summary", {}, summary), rows(view.detail_rows), below);
  parent.replaceChildren(verdict(view.verdict, view.headline, view.reasons),
    ...view.notes.map((note) => make("p", { className: "note" }, note)));
  if (view.rows.length) parent.append(make("div", { className: "split" }, figures, beside));
  if (others.length || view.detail_rows.length) parent.append(details);
  details.open ||= !view.rows.length;
  view.charts.slice(0, 1).forEach((chart) => drawChart(beside, chart));
  others.forEach((chart) => drawChart(below, chart));
}
