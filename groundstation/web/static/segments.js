// The flight's plots: zooming, panning, and dragging the shaded segments.
import { byId, chosen } from "./dom.js";

const EDGE_PIXELS = 10;
const SHORTEST_S = 1;

function merged(spans) {
  const joined = [];
  for (const [start, end] of spans.map((span) => span.toSorted((a, b) => a - b)).sort((a, b) => a[0] - b[0])) {
    if (joined.length && start <= joined.at(-1)[1]) joined.at(-1)[1] = Math.max(end, joined.at(-1)[1]);
    else if (end - start >= SHORTEST_S) joined.push([start, end]);
  }
  return joined;
}

// Returns a function that shades other segments.
export function showFlight(opened, onChoice) {
  const [chart, track] = opened.charts;
  byId("flight").replaceChildren();
  byId("track").replaceChildren();
  if (!chart) return () => {};
  chart.marks = opened.modes;
  const plots = drawChart(byId("flight"), chart);
  if (track) drawChart(byId("track"), track);
  const [first, last] = [chart.x[0], chart.x.at(-1)];
  const scale = () => plots[0].scales.x;

  function shade(spans) {
    chart.shaded = spans;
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
    const [before, { min, max }] = [chart.shaded, scale()];
    const time = (event) => Math.min(Math.max(plot.posToVal(pixel(event), "x"), first), last);
    const isNear = (t) => Math.abs(plot.valToPos(t, "x") - pixel(down)) < EDGE_PIXELS;
    const grabbed = before.find((span) => span.some(isNear));
    const anchor = grabbed ? grabbed[isNear(grabbed[0]) ? 1 : 0] : time(down);
    const kept = grabbed || chosen("drag") === "add" ? before.filter((span) => span !== grabbed) : [];
    const moved = (event) => Math.abs(pixel(event) - pixel(down)) > 3;
    const isPan = chosen("drag") === "pan" || down.shiftKey;
    plot.over.setPointerCapture(down.pointerId);
    plot.over.onpointermove = (event) => {
      if (isPan) view(min - ((pixel(event) - pixel(down)) * (max - min)) / plot.over.clientWidth, max - min);
      else if (moved(event)) shade(merged([...kept, [anchor, time(event)]]));
    };
    plot.over.onpointerup = plot.over.onpointercancel = (event) => {
      plot.over.onpointermove = plot.over.onpointerup = plot.over.onpointercancel = null;
      if (!isPan && event.type === "pointerup" && moved(event) && chart.shaded.length) onChoice(chart.shaded);
      else shade(before);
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
  return shade;
}
