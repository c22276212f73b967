// The flight's plots, and choosing the parts to use: by dragging, or by typing their times.
import { button, byId, chosen, fill, make } from "./dom.js";
import { unusedOf } from "./unused_parts.js";

const EDGE_PIXELS = 10;
const SHORTEST_S = 1;
const tenths = (t) => Math.round(10 * t) / 10;

function merged(spans) {
  const joined = [];
  for (const [start, end] of spans.map((span) => span.toSorted((a, b) => a - b)).sort((a, b) => a[0] - b[0])) {
    if (joined.length && start <= joined.at(-1)[1]) joined.at(-1)[1] = Math.max(end, joined.at(-1)[1]);
    else if (end - start >= SHORTEST_S) joined.push([start, end]);
  }
  return joined;
}

// A pair of fields for each part. They are kept while they can be, and so keep the focus.
function partFields([first, last], onChoice) {
  const list = byId("part-list");
  const times = (part) => [...part.querySelectorAll("input")];
  const typed = () => [...list.children].map((part) => times(part).map((field) => field.valueAsNumber));

  let applied = [];

  function faultOf([start, end]) {
    if (Number.isNaN(start + end)) return "A part needs a start and an end, in seconds.";
    if (start >= end) return "The end must come after the start.";
    return start >= last || end <= first ? `The log runs from ${tenths(first)} to ${tenths(last)} s.` : "";
  }
  function showFault() {
    const fault = typed().map(faultOf).find(Boolean);
    const still = applied.map((span) => `${span.map(tenths).join(" to ")} s`).join(", ");
    typed().forEach((span, index) => times(list.children[index])[1].setCustomValidity(faultOf(span)));
    byId("part-problem").textContent = fault ? `Not applied. ${fault}${still && ` The results are for ${still}.`}` : "";
    return fault;
  }
  function apply() {
    if (!showFault()) onChoice(typed());
  }
  function addPart() {
    const time = (end) => make("input", { type: "number", step: "any", required: true, ariaLabel: `${end} of the part`, onchange: apply });
    const remove = button("×", () => {
      part.remove();
      byId("add-part").focus();
      apply();
    });
    remove.ariaLabel = "Remove the part";
    const part = list.appendChild(make("div", { className: "part" }, time("Start"), "to", time("End"), "s", remove));
    return part;
  }
  function drop() {
    fill(list);
    showFault();
  }
  drop();
  byId("automatic").onclick = () => {
    drop();
    onChoice([]);
  };
  byId("add-part").onclick = () => {
    const latest = Math.max(first, ...typed().flat().filter(Number.isFinite));
    const [start, end] = times(addPart());
    [start.value, end.value] = [latest < last - SHORTEST_S ? latest : first, last].map(tenths);
    start.focus();
    apply();
  };
  function show(spans) {
    applied = spans;
    // A late answer must not undo what was typed and not applied, or what is being typed.
    if (byId("part-problem").textContent) return showFault();
    while (list.children.length > spans.length) list.lastChild.remove();
    spans.forEach((span, index) => times(list.children[index] ?? addPart()).forEach((field, end) => {
      if (field !== document.activeElement && field.valueAsNumber !== tenths(span[end])) field.value = tenths(span[end]);
    }));
  }
  return { show, drop };
}

// Returns a function that shows other parts, and what of them is not used. Without `onChoice` they cannot be changed.
export function showFlight(opened, onChoice) {
  const [chart, track] = opened.charts;
  fill(byId("flight"));
  fill(byId("track"));
  byId("part-editor").hidden = byId("dragging").hidden = !(chart && onChoice);
  if (!chart) return () => {};
  const drawn = { ...chart, modes: opened.modes };
  const plots = drawChart(byId("flight"), drawn);
  if (track) drawChart(byId("track"), track);
  const [first, last] = [chart.x[0], chart.x.at(-1)];
  const fields = partFields([first, last], onChoice);
  const scale = () => plots[0].scales.x;
  let isDragging = false;
  let [parts, unused] = [drawn.shaded, []];

  function shade(spans, leftOut = []) {
    [parts, unused] = [spans, leftOut];
    drawn.shaded = unusedOf(parts, unused);
    drawn.bands = [...chart.bands, ...unused.map(([start, end]) => ({ start, end, label: "" }))];
    plots.forEach((plot) => plot.redraw(false));
  }
  function view(start, width) {
    width = Math.min(Math.max(width, SHORTEST_S), last - first);
    start = Math.min(Math.max(start, first), last - width);
    plots.forEach((plot) => plot.setScale("x", { min: start, max: start + width }));
  }
  function zoom(factor, about = (scale().min + scale().max) / 2) {
    view(about - (about - scale().min) * factor, (scale().max - scale().min) * factor);
  }
  function drag(plot, down, pixel) {
    const [before, unusedBefore, { min, max }] = [parts, unused, scale()];
    const time = (event) => tenths(Math.min(Math.max(plot.posToVal(pixel(event), "x"), first), last));
    const isNear = (t) => Math.abs(plot.valToPos(t, "x") - pixel(down)) < EDGE_PIXELS;
    const grabbed = before.find((span) => span.some(isNear));
    const anchor = grabbed ? grabbed[isNear(grabbed[0]) ? 1 : 0] : time(down);
    const kept = grabbed || chosen("drag") === "add" ? before.filter((span) => span !== grabbed) : [];
    const moved = (event) => Math.abs(pixel(event) - pixel(down)) > 3;
    const isPan = !onChoice || chosen("drag") === "pan" || down.shiftKey;
    isDragging = true;
    plot.over.setPointerCapture(down.pointerId);
    plot.over.onpointermove = (event) => {
      if (isPan) view(min - ((pixel(event) - pixel(down)) * (max - min)) / plot.over.clientWidth, max - min);
      else if (moved(event)) shade(merged([...kept, [anchor, time(event)]]));
    };
    plot.over.onpointerup = plot.over.onpointercancel = (event) => {
      plot.over.onpointermove = plot.over.onpointerup = plot.over.onpointercancel = null;
      isDragging = false;
      const isChoice = !isPan && event.type === "pointerup" && moved(event) && parts.length;
      if (!isChoice) return shade(before, unusedBefore);
      fields.drop();
      onChoice(parts.map((span) => span.map(tenths)));
    };
  }

  for (const plot of plots) {
    const pixel = (event) => event.clientX - plot.over.getBoundingClientRect().left;
    plot.over.onpointerdown = (event) => drag(plot, event, pixel);
    plot.over.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoom(event.deltaY > 0 ? 1.25 : 0.8, plot.posToVal(pixel(event), "x"));
    }, { passive: false });
  }
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  return (spans, leftOut) => {
    if (isDragging) return;
    shade(spans, leftOut);
    fields.show(spans);
  };
}
