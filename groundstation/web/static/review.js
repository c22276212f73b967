// "Did it work?": choosing the run that was flown and the flight's log, and the review itself.
import { attempt, call, Problem, stopped } from "./api.js";
import { AXES } from "./choices.js";
import { askColumns, doubted } from "./columns.js";
import { buttonLink, buttons, byId, capitalised, fill, make, when } from "./dom.js";
import { awaitDownload, onPick, startDownload, store } from "./intake.js";
import { axisField, beforeFile, tuneButtons } from "./review_controls.js";
import { address, go, here, stillHere } from "./route.js";
import { showView } from "./view.js";

const NO_RUN = "none";
const status = byId("review-status");
let listed = Promise.resolve();

const option = (value, text) => make("option", { value }, text);
const runOf = (value) => (value === NO_RUN ? null : value);

async function goOn(query, options) {
  await listed;
  go(address("review", "", { run: byId("review-run").value, before: byId("review-before").value, axis: byId("review-axis").value, ...query }), options);
}

// By default the run is the one last uploaded, and not the one last made.
async function listChoices(query) {
  const [runs, logs, { hangar, run_ids: runIds }] = await Promise.all([call("runs"), call("logs"), call("vehicles")]);
  const journals = hangar.vehicles.flatMap((each) => each.uploads.map(({ journal }) => journal));
  const ours = journals.filter(({ run }) => runIds[run]).sort((a, b) => a.id.localeCompare(b.id));
  const uploaded = ours.findLast(({ state }) => state === "done") ?? ours.at(-1);
  const label = (run) => `${run.label && `${run.label}, `}${when(run.created)}, ${run.upload ? "uploaded" : "not uploaded"}: ${run.tuning}, from ${run.logs.join(", ")}`;
  const [select, wanted] = [byId("review-run"), query.get("run") ?? runIds[uploaded?.run] ?? NO_RUN];
  fill(select, runs.filter((run) => run.tuning).map((run) => option(run.id, label(run))), option(NO_RUN, "Not known: just score the flight"));
  if (![...select.options].some(({ value }) => value === wanted)) select.prepend(option(wanted, wanted));
  select.value = wanted;
  const logOptions = () => logs.map((log) => option(log.log, `${log.name}, ${when(log.created)}`));
  fill(byId("review-before"), option("", "That of the run"), logOptions());
  byId("review-before").value = query.get("before") ?? "";
  byId("review-axis").value = query.get("axis") ?? "";
  fill(byId("review-log"), option("", "A stored log…"), logOptions());
  byId("review-log").value = query.get("log") ?? query.get("pick") ?? "";
  byId("review-stored").disabled = !byId("review-log").value;
}

async function score(log, run) {
  const isHere = stillHere();
  const found = await attempt(status, "Scoring the flight", async () => {
    const ask = (form) => isHere() && askColumns(byId("review-columns"), log, form, () => score(log, run));
    const opened = await call("logs/open", { log });
    if (opened.form) return ask(opened.form);
    const [before, axis] = ["review-before", "review-axis"].map((id) => byId(id).value || null);
    const review = await call("reviews", { log, run, before, axis }).catch((error) => {
      if (opened.columns) ask(doubted(opened.columns));
      throw error;
    });
    if (review.result.score || !opened.columns || !isHere()) return review;
    // A table may hold its demand under a name that only the user knows.
    ask(doubted(opened.columns));
    fill(byId("review-result"));
    return reviewCard(review, review.view, review.result);
  });
  if (found && isHere()) go(address("reviews", found.id), { replace: true });
}

export async function showReviewStart({ query }) {
  const isHere = stillHere();
  [status, byId("review-columns"), byId("review-result")].forEach((place) => fill(place));
  byId("review-start").hidden = false;
  await (listed = listChoices(query).catch((error) => fill(status, stopped(error))));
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
  body.firstChild.after(tuneButtons(loop, (tune) => judgeTune(review, loop.axis, tune)) || "");
}

export async function showReview({ id }) {
  [byId("review-columns"), byId("review-result")].forEach((place) => fill(place));
  byId("review-start").hidden = true;
  const path = `reviews/${encodeURIComponent(id)}`;
  const review = await attempt(status, "Opening the review", () => call(path));
  if (!review) return;
  const { run } = review;
  reviewCard(review, review.view, review.result);
  AXES.filter((axis) => review[axis]).forEach((axis) => reviewCard(review, review[axis], review.result[axis]));
  const printable = Object.assign(buttonLink("Printable report", `/api/${path}/report`), { target: "_blank" });
  byId("review-result").append(make("section", { className: "card" }, buttons(
    run && buttonLink("Open the run, to retune or roll back", address("runs", run)),
    buttonLink("Review or compare another flight", address("review", "", { run })),
    printable)));
}

export async function reviewFiles(listFiles) {
  if (here().page !== "review") go(address("review"));
  const logs = await store(status, listFiles);
  if (logs?.length > 1) fill(status, stopped(new Problem([`That is ${logs.length} flights, and a review is of one. They are stored: choose it.`])));
  if (logs?.length > 1) listChoices(here().query);
  else if (logs) goOn({ log: logs[0] });
}

async function storeFlightBefore(listFiles) {
  const logs = await store(status, listFiles);
  if (logs) goOn({ before: logs[0], pick: byId("review-log").value }, { replace: true });
}

const beforeField = byId("review-before").closest(".field");
beforeField.after(beforeFile(storeFlightBefore), axisField());
onPick(byId("review-file"), reviewFiles);
for (const id of ["review-run", "review-before", "review-axis", "review-log"]) {
  byId(id).onchange = () => goOn({ pick: byId("review-log").value }, { replace: true });
}
byId("review-stored").onclick = () => goOn({ log: byId("review-log").value });
byId("review-pull").onclick = async () => {
  await listed;
  const job = await startDownload(status, null, byId("review-run").value);
  if (job) goOn({ job: job.id });
};
