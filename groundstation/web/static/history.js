// The aircraft, and for each its wear, its tune, and all that was done with it.
/* global drawChart */
import { attempt, call } from "./api.js";
import { badge, buttonLink, buttons, byId, fill, hint, make, notes, rows, table, when } from "./dom.js";
import { editButton } from "./edit.js";
import { address, go, here } from "./route.js";
import { banner, figures } from "./view.js";

const MOST_EVENTS = 10000;
const WHOLE_FLIGHTS = [1, 2, 5, 10, 20, 50, 100, 500];
const WORDS = { pass: "steady", fail: "look", refused: "no trend yet" };
const status = byId("history-status");

// Only what lies in the workspace's own folders has a page.
function linked(id, text) {
  const [, page, name] = id.match(/^(runs|reviews)\/([^/]+)$/) ?? [];
  return page ? make("a", { href: address(page, name) }, text) : text;
}

function showList({ aircraft, damaged }) {
  const line = ({ id, name, counts, latest }) => [
    make("a", { href: address("history", id) }, name), counts.flight, counts.run, counts.upload, counts.review, when(latest)];
  fill(byId("history-body"), notes(damaged), aircraft.length
    ? table(["Aircraft", "Flights", "Tunes", "Uploads", "Reviews", "Latest"], aircraft.map(line))
    : hint("None yet. An aircraft appears here with its first saved run, upload or review."));
}

function showEvents({ history, lines }, others) {
  const line = ({ id, kind, created, name, title, text, state, verdict }) => [
    linked(id, title),
    when(created),
    make("span", {}, name && make("b", {}, `${name}: `), text),
    state && badge(verdict, state),
    editButton({ id, title: `${title} of ${when(created)}`, name, others, canRemove: kind !== "flight" }, () => showHistory(here())),
  ];
  const total = Object.values(history.aircraft.counts).reduce((sum, count) => sum + count);
  const canShowMore = lines.length < Math.min(total, MOST_EVENTS);
  fill(byId("history-events"), make("h2", {}, "What was done ", make("small", {}, "newest first")),
    table(["What", "When", "", "", ""], lines.toReversed().map(line)),
    canShowMore && buttons(buttonLink("Show earlier ones", address("history", history.aircraft.id, { most: Math.min(4 * lines.length, MOST_EVENTS) }))));
  byId("history-events").hidden = false;
}

function showAircraft(data) {
  const { history: { aircraft }, view, known } = data;
  const others = known.aircraft.filter(({ id }) => id !== aircraft.id);
  const [verdict, controls] = [banner(view), make("div", { className: "split" })];
  verdict.querySelector("strong").textContent = WORDS[view.verdict];
  byId("history-title").textContent = aircraft.name;
  const onChange = (action) => (action === "rename" ? showHistory(here()) : go(address("history")));
  fill(byId("history-actions"), others.length > 0 && buttonLink("All aircraft", address("history")),
    editButton({ id: aircraft.id, title: aircraft.name, name: aircraft.name, others, isAircraft: true }, onChange));
  fill(byId("history-body"), verdict, notes(view.notes), rows(view.rows), controls);
  for (const each of view.tables) {
    const column = controls.appendChild(make("div", {}, figures(each, view.meanings)));
    const chart = view.charts.find(({ title }) => title === each.title);
    for (const plot of chart ? drawChart(column, { ...chart, title: "" }) : []) plot.axes[0].incrs = () => WHOLE_FLIGHTS;
  }
  showEvents(data, others);
}

export async function showHistory({ id, query }) {
  const { hash } = location;
  const path = `history?${new URLSearchParams([...query, ...(id ? [["aircraft", id]] : [])])}`;
  byId("history-title").textContent = "History";
  byId("history-events").hidden = true;
  ["history-actions", "history-body"].forEach((place) => fill(byId(place)));
  const found = await attempt(status, "Reading. New flights take a moment, the first time.", () => call(path));
  if (!found || location.hash !== hash) return;
  if (found.history) showAircraft(found);
  else showList(found.known);
}
