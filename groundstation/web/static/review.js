// "Did it work?": choosing the run that was flown and the flight's log, and the review itself.
import { attempt, call, Problem, stopped } from "./api.js";
import { briefingParts } from "./briefing.js";
import { AXES } from "./choices.js";
import { askColumns, doubted } from "./columns.js";
import { buttonLink, buttons, byId, capitalised, fill, make } from "./dom.js";
import { awaitDownload, onPick, startDownload, store } from "./intake.js";
import { when } from "./logbook.js";
import { axisField, beforeFile, tuneButtons } from "./review_controls.js";
import { address, go, here, stillHere } from "./route.js";
import { refresh, station } from "./station.js";
import { uploadsIn } from "./uploads.js";
import { showView } from "./view.js";

const NO_RUN = "none";
const SAME_FLIGHT = "The new flight is also chosen as the flight before, so nothing was reviewed. Change one of the two.";
const status = byId("review-status");
let listed = Promise.resolve();

const option = (value, text) => make("option", { value }, text);
const runOf = (value) => (value === NO_RUN ? null : value);

const addressWith = (query) =>
  address("review", "", { run: byId("review-run").value, before: byId("review-before").value, axis: byId("review-axis").value, ...query });

// Whoever has gone to another page meanwhile is left there.
async function goOn(query, options) {
  await listed;
  if (here().page === "review") go(addressWith(query), options);
}

// The lists are not read again, as a late answer would undo the next choice.
function keepChoices() {
  history.replaceState(null, "", addressWith({ pick: byId("review-log").value }));
  byId("review-stored").disabled = !byId("review-log").value;
  [status, byId("review-columns"), byId("review-result")].forEach((place) => fill(place));
}

// By default the run is the one last uploaded, and not the one last made.
async function listChoices() {
  byId("review-axis").value = here().query.get("axis") ?? "";
  const [runs, logs] = await Promise.all([call("runs"), call("logs"), refresh()]);
  const { query } = here(); // only now, so that a choice made meanwhile stands
  const { vehicles = [], runIds } = uploadsIn(station);
  const journals = vehicles.flatMap((each) => each.uploads.map(({ journal }) => journal));
  const ours = journals.filter(({ run }) => runIds[run]).sort((a, b) => a.id.localeCompare(b.id));
  const uploaded = ours.findLast(({ state }) => state === "done") ?? ours.at(-1);
  const label = (run) => `${when(run.created)}: ${run.label || run.logs.join(", ")}, ${run.upload ? "uploaded" : "not uploaded"} (${run.tuning})`;
  const [select, wanted] = [byId("review-run"), query.get("run") ?? runIds[uploaded?.run] ?? NO_RUN];
  fill(select, runs.filter((run) => run.tuning).map((run) => option(run.id, label(run))), option(NO_RUN, "Not known: just score the flight"));
  if (![...select.options].some(({ value }) => value === wanted)) select.prepend(option(wanted, wanted));
  select.value = wanted;
  const logOptions = () => logs.map((log) => option(log.log, `${when(log.created)}: ${log.label || log.name}`));
  fill(byId("review-before"), option("", "That of the run"), logOptions());
  byId("review-before").value = query.get("before") ?? "";
  fill(byId("review-log"), option("", "A stored log…"), logOptions());
  byId("review-log").value = query.get("log") ?? query.get("pick") ?? "";
  byId("review-stored").disabled = !byId("review-log").value;
}

async function score(log, run) {
  const isHere = stillHere();
  const found = await attempt(status, "Scoring the flight", async () => {
    const ask = (form, table = log) => isHere() && askColumns(byId("review-columns"), table, form, () => score(log, run));
    const [before, axis] = ["review-before", "review-axis"].map((id) => byId(id).value || null);
    if (before === log) throw new Problem([SAME_FLIGHT]);
    const opened = await call("logs/open", { log });
    if (opened.form) return ask(opened.form);
    const earlier = before && await call("logs/open", { log: before });
    if (earlier?.form) return ask(earlier.form, before);
    const review = await call("reviews", { log, run, before, axis }).catch((error) => {
      if (opened.columns) ask(doubted(opened.columns));
      throw error;
    });
    if (review.result.score || !opened.columns || !isHere()) return review;
    // A table may hold its demand under a name that only the user knows.
    ask(doubted(opened.columns));
    fill(byId("review-result"));
    return showCards(review);
  });
  if (found && isHere()) go(address("reviews", found.id), { replace: true });
}

export async function showReviewStart({ query }) {
  const isHere = stillHere();
  [status, byId("review-columns"), byId("review-result")].forEach((place) => fill(place));
  byId("review-start").hidden = false;
  await (listed = listChoices().catch((error) => fill(status, stopped(error))));
  if (!isHere()) return;
  if (query.has("log")) return score(query.get("log"), runOf(byId("review-run").value || NO_RUN));
  const stored = query.has("job") && await awaitDownload(status, query.get("job"));
  if (stored && isHere()) goOn({ log: stored.log }, { replace: true });
}

async function judgeTune(review, axis, tune) {
  const isHere = stillHere();
  const path = `reviews/${encodeURIComponent(review.id)}/tune?${new URLSearchParams({ axis, tune })}`;
  scrollTo(0, 0);
  const found = await attempt(status, `Judging tune ${tune}`, () => call(path, {}));
  if (found && isHere()) go(address("reviews", found.id));
}

function reviewCard(review, view, loop) {
  const body = make("div");
  const card = make("section", { className: "card" }, make("h2", {}, loop.score ? capitalised(loop.axis) : "The flight", " ", make("small", {}, review.result.log)), body);
  byId("review-result").append(card);
  showView(body, view, loop.health ? "Ground track and load" : "More plots");
  body.prepend(tuneButtons(loop, (tune) => judgeTune(review, loop.axis, tune)) || "");
}

function showCards(review) {
  const rollBack = review.briefing.next_code === "next_rollback" && buttonLink("Go to the uploads", address("vehicle"));
  byId("review-result").append(make("section", { className: "card briefing" }, briefingParts(review.briefing, rollBack)));
  reviewCard(review, review.view, review.result);
  AXES.filter((axis) => review[axis]).forEach((axis) => reviewCard(review, review[axis], review.result[axis]));
}

export async function showReview({ id }) {
  [byId("review-columns"), byId("review-result")].forEach((place) => fill(place));
  byId("review-start").hidden = true;
  const path = `reviews/${encodeURIComponent(id)}`;
  const review = await attempt(status, "Opening the review", () => call(path));
  if (!review) return;
  const { run } = review;
  showCards(review);
  const printable = Object.assign(buttonLink("Printable report", `/api/${path}/report`), { target: "_blank" });
  byId("review-result").append(make("section", { className: "card" }, buttons(
    run && buttonLink("Open the run, to retune or roll back", address("runs", run)),
    buttonLink("Review or compare another flight", address("review", "", { run })),
    printable)));
}

// Gives the stored name, if it is one flight that can be read.
async function storeFlight(listFiles) {
  const logs = await store(status, listFiles);
  return logs && attempt(status, "Reading", async () => {
    if (logs.length > 1) {
      await listChoices();
      throw new Problem([`That is ${logs.length} files, and a review is of one flight. They are stored: choose it from the list.`]);
    }
    const { name, is_parameter_file: isParameters } = await call("logs/open", { log: logs[0] });
    if (isParameters) throw new Problem([`${name} is a parameter file. Choose the log of the flight.`]);
    return logs[0];
  });
}

export async function reviewFiles(listFiles) {
  if (here().page !== "review") go(address("review"));
  const log = await storeFlight(listFiles);
  if (log) goOn({ log });
}

async function storeFlightBefore(listFiles) {
  const before = await storeFlight(listFiles);
  if (before) goOn({ before, pick: byId("review-log").value }, { replace: true });
}

const beforeField = byId("review-before").closest(".field");
beforeField.after(beforeFile(storeFlightBefore), axisField());
onPick(byId("review-file"), reviewFiles);
for (const id of ["review-run", "review-before", "review-axis", "review-log"]) byId(id).onchange = keepChoices;
byId("review-stored").onclick = () => goOn({ log: byId("review-log").value });
byId("review-pull").onclick = async () => {
  await listed;
  const job = await startDownload(status, null, byId("review-run").value);
  if (job) goOn({ job: job.id });
};
