// All that the workspace holds, newest first.
import { attempt, call, runPath } from "./api.js";
import { badge, buttonLink, buttons, byId, fill, hint, make, size, table } from "./dom.js";
import { editButton } from "./edit.js";
import { address, go } from "./route.js";

const MOST_RECENT = 4;

const anchor = (text, href) => make("a", { href }, text);
const listOr = (nothing, headings, lines) => (lines.length ? table(headings, lines) : hint(nothing));
const report = (path) => make("a", { href: `/api/${path}`, target: "_blank" }, "Report");
// With the seconds, since one flight's runs are often made within a minute.
export const when = (time) => time && new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
const edit = (id, title, name) => editButton({ id, title, name }, showLogbook);

const runsTable = (runs, canEdit) => listOr("None yet. A run is saved when you validate it or open its report.",
  ["Run", "Saved", "Tune", "Check", "Simulator", "Upload", ""],
  runs.map((run) => [
    anchor(run.label || run.logs.join(", ") || run.id, address("runs", run.id)),
    when(run.created),
    run.tuning,
    badge(run.verdict),
    run.validation ? badge(run.validation) : "not flown",
    run.upload ? { done: badge("pass", "written"), undone: "undone", unfinished: badge("fail", "unfinished") }[run.upload] : "none",
    buttons(run.verdict !== "unreadable" && report(runPath(run.id, "/report")), canEdit && edit(`runs/${run.id}`, `Run ${run.id}`, run.label)),
  ]));

function logsTable(logs, canPick) {
  const tick = ({ log, name }) => make("input", { type: "checkbox", name: "log", value: log, ariaLabel: `Pick ${name}` });
  return listOr("None yet.", ["Log", "Stored", "Size", ""], logs.map((entry) => [
    make("span", { className: "pick" }, canPick && tick(entry), anchor(entry.label || entry.name, address("tune", "", { log: entry.log }))),
    when(entry.created),
    size(entry.size),
    canPick && buttons(anchor("Did it work?", address("review", "", { pick: entry.log })), edit(`logs/${entry.log}`, entry.name, entry.label)),
  ]));
}

const reviewsTable = (reviews) => listOr("None yet.", ["Flight", "Reviewed", "Verdict", "Against before", ""],
  reviews.map((review) => [
    anchor(review.label || review.log || review.id, address("reviews", review.id)),
    when(review.created),
    badge(review.verdict),
    review.outcome,
    buttons(review.verdict !== "unreadable" && report(`reviews/${encodeURIComponent(review.id)}/report`), edit(`reviews/${review.id}`, `Review ${review.id}`, review.label)),
  ]));

export async function showLogbook() {
  const lists = await attempt(byId("runs-status"), "Reading", () => call("logbook"));
  if (!lists) return;
  const { runs, logs, reviews } = lists;
  fill(byId("run-list"), runsTable(runs, true));
  fill(byId("log-list"), logsTable(logs, true));
  fill(byId("review-list"), reviewsTable(reviews));
  byId("tune-picked").disabled = true;
}

// For the first page, so that the day goes on where it stopped.
export async function showRecent(isWanted) {
  const [runs, logs] = await Promise.all(["runs", "logs"].map((path) => call(`${path}?most=${MOST_RECENT}`).catch(() => [])));
  if (!isWanted()) return;
  byId("recent").hidden = !(runs.length || logs.length);
  fill(byId("recent-lists"), runs.length > 0 && [make("h3", {}, "Runs"), runsTable(runs)], logs.length > 0 && [make("h3", {}, "Logs"), logsTable(logs, false)],
    buttons(buttonLink("The whole logbook", address("runs"))));
}

const picked = () => [...byId("log-list").querySelectorAll("input:checked")].map((box) => box.value).reverse();
byId("log-list").onchange = () => (byId("tune-picked").disabled = !picked().length);
byId("tune-picked").onclick = () => go(address("tune", "", { log: picked() }));
