// Showing one of the server's views: a verdict, tables, charts and rows.
import { button, fill, make, notes, rows, verdict } from "./dom.js";
import { worded } from "./words.js";

// Each piece of `advice` gets a button, which calls `onAdvice`.
export function banner(view, advice = [], onAdvice = null) {
  const node = verdict(view.verdict, view.headline, view.reasons);
  if (view.sentence) node.firstChild.after(make("p", { className: "sentence" }, worded(view.sentence)));
  node.append(...advice.map((each) => make("p", { className: "advice" },
    make("span", {}, each.text, each.weights && ` Q = ${each.weights.q.join(", ")}; R = ${each.weights.r}`), button(each.button, () => onAdvice(each)))));
  return node;
}

// One switch shows or hides the explanations of all tables.
function explainSwitch() {
  const toggle = () => localStorage.setItem("explain", document.body.classList.toggle("explaining") || "");
  return button("", toggle, "explain");
}
document.body.classList.toggle("explaining", Boolean(localStorage.getItem("explain")));

export function figures({ title, columns, lines }, meanings) {
  const meaning = (label) => (Object.hasOwn(meanings, label) ? meanings[label] : "");
  const line = ({ label, cells, best }) => make("tr", {},
    make("th", { scope: "row", title: meaning(label) }, label, meaning(label) && make("small", {}, meaning(label))),
    cells.map((cell, index) => make("td", { className: index === best ? "best" : "" }, cell)));
  const headings = [[title, lines.some(({ label }) => meaning(label)) && explainSwitch()], ...columns];
  return make("div", { className: "scroll" }, make("table", { className: "figures" },
    make("thead", {}, make("tr", {}, headings.map((content) => make("th", { scope: "col" }, content)))),
    make("tbody", {}, lines.map(line))));
}

// Fills a <details> once it is open, since charts that nobody sees would slow the slider.
export function whenOpen(details, show) {
  details.ontoggle = () => {
    if (!details.open) return;
    details.ontoggle = null;
    show();
  };
  details.ontoggle();
}

export const drawCharts = (parent, charts) => charts.forEach((chart) => drawChart(parent, chart));

// The figures alone, for below a briefing.
export function showView(parent, view, summary) {
  const [beside, below] = [make("div"), make("div", { className: "pair" })];
  const words = make("div", {}, view.tables.map((each) => figures(each, view.meanings)), rows(view.rows, view.meanings));
  const details = make("details", {}, make("summary", {}, summary), rows(view.detail_rows, view.meanings), below);
  const others = [...view.charts.slice(2), ...view.details];
  fill(parent, make("div", { className: "split" }, words, beside),
    others.length + view.detail_rows.length > 0 && details);
  drawCharts(beside, view.charts.slice(0, 2));
  whenOpen(details, () => drawCharts(below, others));
}

// The verdict and its tables, with all else folded away.
export function showSummary(parent, view, summary) {
  const charts = make("div");
  const details = make("details", {}, make("summary", {}, summary), rows(view.detail_rows, view.meanings), charts);
  fill(parent, banner(view), notes(view.notes), view.tables.map((each) => figures(each, view.meanings)), rows(view.rows, view.meanings), details);
  whenOpen(details, () => drawCharts(charts, [...view.charts, ...view.details]));
}
