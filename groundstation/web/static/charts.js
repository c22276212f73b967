// Draws the charts that the server describes. The app and the reports share this file.
"use strict";

const chartFont = "13px system-ui, sans-serif";
const chartInk = "#10202c";
const chartGrey = "#5b6770";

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

// Runs `draw` with the pen held inside the plot, and with functions from values to its pixels.
function drawInside(plot, draw) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.setLineDash([]);
  Object.assign(ctx, { font: `bold ${12 * devicePixelRatio}px system-ui`, textAlign: "left", textBaseline: "top" });
  draw(ctx, bbox, (x) => plot.valToPos(x, "x", true), (y) => plot.valToPos(y, "y", true));
  ctx.restore();
}

function drawBackdrop(plot, chart, withLabels) {
  drawInside(plot, (ctx, { left, top, width, height }, at) => {
    const label = (text, start, end, colour) => {
      const [from, to] = [Math.max(start, left), Math.min(end, left + width)];
      ctx.fillStyle = colour;
      if (withLabels && to - from > ctx.measureText(text).width + 8) ctx.fillText(text, from + 4, top + 2);
    };
    const shade = (start, end, colour) => {
      ctx.fillStyle = colour;
      ctx.fillRect(at(start), top, at(end) - at(start), height);
    };
    for (const [start, end] of chart.shaded) shade(start, end, `${chart.colours.other}2a`);
    for (const band of chart.bands) {
      shade(band.start, band.end, `${chartGrey}1f`);
      label(band.label, at(band.start), at(band.end), chartGrey);
    }
    (chart.modes ?? []).forEach(([x, name], index, modes) => {
      label(name, at(x), modes[index + 1] ? at(modes[index + 1][0]) : Infinity, chartInk);
      ctx.fillRect(at(x), top, 1, height);
    });
  });
}

const lineColour = (chart, line) => (line.dots ? chartGrey : chart.colours[line.role]);
const lineWidth = (line) => ({ spread: 1, demand: 1.25, now: 2, onboard: 2, new: 2.25 })[line.role] ?? 1.75;
// uPlot draws lines over the chart's own x. The others are drawn here.
const isLoose = (line) => line.dots || line.x !== null;

function drawLoose(plot, chart, line) {
  drawInside(plot, (ctx, _, atX, atY) => {
    ctx.fillStyle = ctx.strokeStyle = lineColour(chart, line) + (line.dots ? "cc" : "");
    ctx.lineWidth = lineWidth(line) * devicePixelRatio;
    if (line.role === "demand") ctx.setLineDash([6, 4]);
    ctx.beginPath();
    let isBroken = true;
    (line.x ?? chart.x).forEach((x, index) => {
      const y = line.y[index];
      if (x !== null && y !== null) {
        ctx[isBroken || line.dots ? "moveTo" : "lineTo"](atX(x), atY(y));
        if (line.dots) ctx.arc(atX(x), atY(y), 2.8 * devicePixelRatio, 0, 2 * Math.PI);
      }
      isBroken = x === null || y === null;
    });
    ctx[line.dots ? "fill" : "stroke"]();
  });
}

// Each label takes the first place near its bar that no other has.
function drawMarks(plot, chart, marks) {
  drawInside(plot, (ctx, { left, top, width, height }, atX, atY) => {
    const [taken, tall, gap] = [[], 14 * devicePixelRatio, 5 * devicePixelRatio];
    const within = (value, low, high) => Math.min(Math.max(value, low), high);
    for (const mark of marks) {
      ctx.fillStyle = chart.colours[mark.role];
      ctx.fillRect(atX(mark.x) - 1.5 * devicePixelRatio, atY(mark.y), 3 * devicePixelRatio, atY(mark.y_to) - atY(mark.y));
    }
    for (const mark of marks) {
      const wide = ctx.measureText(mark.label).width;
      const middle = (atY(mark.y) + atY(mark.y_to) - tall) / 2;
      const sides = [atX(mark.x) + gap, atX(mark.x) - gap - wide];
      if (marks.some((other) => other.x > mark.x)) sides.reverse();
      const places = [0, tall, -tall, 2 * tall].flatMap((shift) => sides.map((x) =>
        [within(x, left, left + width - wide), within(middle + shift, top, top + height - tall)]));
      const isFree = ([x, y]) => taken.every(([u, v, w]) => x > u + w || u > x + wide || Math.abs(y - v) >= tall);
      const [x, y] = places.find(isFree) ?? places[0];
      taken.push([x, y, wide]);
      Object.assign(ctx, { fillStyle: chart.colours[mark.role], strokeStyle: "#fff", lineWidth: 3 * devicePixelRatio, lineJoin: "round" });
      ctx.strokeText(mark.label, x, y);
      ctx.fillText(mark.label, x, y);
    }
  });
}

function extent(lists, low = Infinity, high = -Infinity) {
  for (const value of lists.flat()) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function drawLegend(figure, chart, panel) {
  const legend = chartPart(figure, "div", "legend");
  const named = (each) => [...new Map(each.lines.filter((line) => line.label).map((line) => [line.label, line])).values()];
  const labels = (each) => named(each).map((line) => line.label);
  const isNews = panel === chart.panels[0] || labels(panel).some((label) => !labels(chart.panels[0]).includes(label));
  if (panel.lines.length > 1 && isNews) {
    for (const line of named(panel)) {
      chartPart(legend, "span", line.dots ? "dots" : line.role, line.label).style.setProperty("--colour", lineColour(chart, line));
    }
  } else {
    legend.style.minHeight = 0;
  }
  return chartPart(legend, "output", "");
}

// 1, 2 and 5 of each decade, where there is room.
function logLabels(plot, values) {
  const wanted = plot.width < 450 ? /^1e/ : /^[125]e/;
  return values.map((value) => (value && wanted.test(value.toExponential(0)) ? String(+value.toPrecision(1)) : ""));
}

function drawPanel(figure, chart, panel, syncKey) {
  const [isFirst, isLast] = [panel === chart.panels[0], panel === chart.panels.at(-1)];
  const readout = drawLegend(figure, chart, panel);
  const [loose, lines] = [panel.lines.filter(isLoose), panel.lines.filter((line) => !isLoose(line))];
  const axis = { font: chartFont, labelFont: `600 ${chartFont}`, stroke: chartInk, grid: { stroke: "#dde3e8", width: 1 } };
  const xAxis = chart.scale === "log" ? { ...axis, values: logLabels, filter: (_, values) => values } : axis;
  const tall = chart.panels.length > 3 ? 112 : isFirst ? 165 : chart.scale !== "log" ? 110 : isLast && chart.panels.length > 2 ? 82 : 150;
  const showValues = ({ cursor: { idx } }) => {
    const values = lines.filter((line) => line.label && line.role !== "spread" && line.y[idx] != null).map((line) => `${line.label} ${line.y[idx]}`);
    readout.textContent = values.length ? `at ${+chart.x[idx].toFixed(2)}: ${values.join(", ")}` : "";
  };
  function yRange(_, low, high) {
    [low, high] = extent(loose.map((line) => line.y), low ?? Infinity, high ?? -Infinity);
    return panel.y_range ?? (low <= high ? uPlot.rangeNum(low, high, 0.1, true) : [0, 1]);
  }
  const options = {
    width: figure.clientWidth || 300,
    height: tall + (isLast ? 46 : 0),
    padding: [6, 12, isLast ? 0 : 8, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: syncKey } },
    scales: { x: { time: false, distr: chart.scale === "log" ? 3 : 1, range: (_, low, high) => [low, high] }, y: { range: yRange } },
    axes: [
      isLast ? { ...xAxis, label: chart.x_label, size: 28, labelSize: 18 } : { ...xAxis, size: 0, values: () => [], ticks: { show: false } },
      { ...axis, label: panel.y_label, size: 46, labelSize: 18, space: 24, ...(panel.y_step && { incrs: [panel.y_step, 2 * panel.y_step] }) },
    ],
    // The last series is empty: it keeps the y axis in a panel whose lines are all loose.
    series: [{}, ...lines.map((line) => ({
      stroke: lineColour(chart, line),
      // Browsers draw one-pixel lines far faster, which keeps long logs smooth.
      width: chart.x.length > 10000 ? 1 / devicePixelRatio : lineWidth(line),
      dash: line.role === "demand" && chart.x.length < 5000 ? [6, 4] : undefined,
      points: { show: false },
    })), {}],
    hooks: {
      drawAxes: [(plot) => drawBackdrop(plot, chart, isFirst), (plot) => loose.forEach((line) => drawLoose(plot, chart, line))],
      draw: [(plot) => drawMarks(plot, chart, panel.marks)],
      setCursor: [showValues],
    },
  };
  return new uPlot(options, [chart.x, ...lines.map((line) => line.y), chart.x.map(() => null)], figure);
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
  const ownXs = chart.panels.flatMap((panel) => panel.lines).filter((line) => line.x && !line.dots).map((line) => line.x);
  if (ownXs.length) {
    const [min, max] = extent([chart.x, ...ownXs]);
    plots.forEach((plot) => plot.setScale("x", { min, max }));
  }
  if (chart.caption) chartPart(figure, "p", "caption", chart.caption);
  const observer = new ResizeObserver(() => requestAnimationFrame(() => {
    if (!figure.isConnected) {
      observer.disconnect();
      plots.splice(0).forEach((plot) => plot.destroy());
    }
    const width = figure.clientWidth;
    plots.filter((plot) => width && plot.width !== width).forEach((plot) => plot.setSize({ width, height: plot.height }));
  }));
  observer.observe(figure);
  return plots;
}
