// Draws the charts that the server describes. The app and the reports share this file.
"use strict";

const chartFont = "13px system-ui, sans-serif";

function chartPart(parent, tag, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

function drawMap(figure, chart) {
  const points = chart.x.map((x, i) => [x, -chart.panels[0].lines[0].y[i]]).filter(([x]) => x !== null);
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    points.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]));
  const size = 1.25 * Math.max(right - left, bottom - top, 20);
  const scaled = ([x, y]) => [50 + (100 * (x - (left + right) / 2)) / size, 48 + (100 * (y - (top + bottom) / 2)) / size];
  const bar = 10 ** Math.floor(Math.log10(size / 2));
  const add = (parent, tag, attributes) => {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    return node;
  };
  const svg = add(figure, "svg", { viewBox: "0 0 100 100", class: "map", role: "img", "aria-label": chart.title });
  const sparse = points.filter((_, i) => i % Math.ceil(points.length / 5000) === 0).map(scaled);
  add(svg, "polyline", { points: sparse.join(" "), fill: "none", stroke: chart.colours.measured, "stroke-width": 0.6 });
  if (sparse.length) add(svg, "circle", { cx: sparse[0][0], cy: sparse[0][1], r: 1.6, fill: chart.colours.other });
  add(svg, "path", { d: `M4 96h${(100 * bar) / size}`, stroke: "#222", "stroke-width": 0.8 });
  add(svg, "text", { x: 4, y: 93.5, "font-size": 4.5 }).textContent = `${bar} m`;
  add(svg, "text", { x: 88, y: 7, "font-size": 4.5 }).textContent = "N ↑";
}

function drawBackdrop(plot, chart, withLabels) {
  const { ctx, bbox } = plot;
  const at = (x) => plot.valToPos(x, "x", true);
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.fillStyle = chart.colours.other + "2a";
  for (const [start, end] of chart.shaded) ctx.fillRect(at(start), bbox.top, at(end) - at(start), bbox.height);
  Object.assign(ctx, { font: `bold ${12 * devicePixelRatio}px system-ui`, fillStyle: "#10202c", textAlign: "left", textBaseline: "top" });
  (chart.marks ?? []).forEach(([x, label], i, marks) => {
    const [from, to] = [Math.max(at(x), bbox.left), marks[i + 1] ? at(marks[i + 1][0]) : Infinity];
    ctx.fillRect(at(x), bbox.top, 1, bbox.height);
    if (withLabels && to - from > ctx.measureText(label).width + 8) ctx.fillText(label, from + 4, bbox.top + 2);
  });
  ctx.restore();
}

function drawPanel(figure, chart, panel, syncKey) {
  const [isFirst, isLast] = [panel === chart.panels[0], panel === chart.panels.at(-1)];
  const legend = chartPart(figure, "div", "legend");
  const readout = chartPart(legend, "output", "");
  for (const line of new Map(panel.lines.map((each) => [each.label, each])).values()) {
    if (panel.lines.length > 1) chartPart(legend, "span", line.role, line.label).style.setProperty("--colour", chart.colours[line.role]);
  }
  const axis = { font: chartFont, labelFont: `600 ${chartFont}`, stroke: "#10202c", grid: { stroke: "#dde3e8", width: 1 } };
  const tall = chart.panels.length > 2 ? 100 : isFirst ? 165 : 105;
  const showValues = ({ cursor: { idx } }) => {
    const values = panel.lines.filter((line) => line.role !== "spread" && line.y[idx] != null);
    readout.textContent = idx == null ? "" : `at ${+chart.x[idx].toFixed(2)}: ${values.map((line) => line.y[idx]).join(", ")}`;
  };
  const options = {
    width: figure.clientWidth || 600,
    height: tall + (isLast ? 46 : 0),
    padding: [6, 12, isLast ? 0 : 8, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: syncKey } },
    scales: { x: { time: false, distr: chart.scale === "log" ? 3 : 1, range: (_, low, high) => [low, high] } },
    axes: [
      isLast ? { ...axis, label: chart.x_label, size: 28, labelSize: 18 } : { ...axis, size: 0, values: () => [], ticks: { show: false } },
      { ...axis, label: panel.y_label, size: 46, labelSize: 18, space: 24 },
    ],
    series: [{}, ...panel.lines.map((line) => ({
      stroke: chart.colours[line.role],
      // Browsers draw one-pixel lines far faster, which keeps long logs smooth.
      width: chart.x.length > 10000 ? 1 / devicePixelRatio : { spread: 1, demand: 1.25 }[line.role] ?? 1.75,
      dash: line.role === "demand" && chart.x.length < 5000 ? [6, 4] : undefined,
      points: { show: false },
    }))],
    hooks: { drawAxes: [(plot) => drawBackdrop(plot, chart, isFirst)], setCursor: [showValues] },
  };
  return new uPlot(options, [chart.x, ...panel.lines.map((line) => line.y)], figure);
}

// Returns the chart's panels, as uPlot objects.
function drawChart(parent, chart) {
  const figure = chartPart(parent, "figure", "");
  if (chart.title) chartPart(figure, "figcaption", "", chart.title);
  if (chart.scale === "map") {
    drawMap(figure, chart);
    return [];
  }
  const syncKey = String(Math.random());
  const plots = chart.panels.map((panel) => drawPanel(figure, chart, panel, syncKey));
  const observer = new ResizeObserver(() => requestAnimationFrame(() => {
    if (!figure.isConnected) {
      observer.disconnect();
      plots.splice(0).forEach((plot) => plot.destroy());
    }
    if (figure.clientWidth) plots.forEach((plot) => plot.setSize({ width: figure.clientWidth, height: plot.height }));
  }));
  observer.observe(figure);
  return plots;
}
