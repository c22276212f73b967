// The main page: logs in, gains out. It shows what the address says, and every control changes that.
import { attempt, call, runPath } from "./api.js";
import { clearTuneBriefing, showTuneBriefing } from "./briefing.js";
import { AXES, choicesIn, choicesOf, draftAddress, loopsOf, OFF, previewRequest, runAddress, STOPS, tuneRequest, usualChoices } from "./choices.js";
import { byId, fill, hint, reveal, when } from "./dom.js";
import { numberFields } from "./numbers.js";
import { awaitDownload, onPick, startDownload, store } from "./intake.js";
import { runningJobs } from "./jobs.js";
import { showRecent } from "./logbook.js";
import { loopCard } from "./loop.js";
import { showNextSteps } from "./next_steps.js";
import { previewStore } from "./previews.js";
import { address, go, here, stillHere } from "./route.js";
import { sliderNote } from "./slider.js";
import { clearSource, doubtColumns, openLogs, showRunSource, showUsedParts } from "./source.js";

const LOADS_G = [1.5, 30];
const YAW_OFFER = { text: "The rudder moved enough to try yaw too:", button: "Tune yaw too", axis: "yaw" };

let choices = null;
let source = { key: null }; // the open logs or run, and the answers that they have given
let shown = {}; // by axis, the answer to the present choices
let turn = 0; // whatever an earlier turn waits for is dropped

const page = {
  choices: () => choices,
  // Small changes of a draft share one entry of the history.
  // A run keeps the data of its own axes alone, so for another its logs are opened.
  change(changed, { isSmall = false, needsLogs = false } = {}) {
    const logs = needsLogs && !choices.logs.length ? source.storedLogs ?? [] : choices.logs;
    go(draftAddress({ ...choices, logs, ...changed }), { replace: isSmall && here().page === "tune" });
  },
  lookAhead,
  showAgain: () => showTune(here()),
  hasChoices: () => draftAddress(choices) !== draftAddress(usualChoices(choices)),
  undoChoices() {
    loadField.drop();
    page.change(usualChoices(choices));
  },
  // An axis is offered only while it is left out, and on the first card alone.
  adviceFor({ view, result }) {
    const isFirst = result.axis === AXES.find((axis) => choices[axis] !== OFF);
    const couldTuneYaw = isFirst && result.gains && source.flights?.some((flight) => flight.could_tune_yaw);
    return [...view.advice, ...(couldTuneYaw ? [YAW_OFFER] : [])].filter(({ axis }) => !axis || choices[offered(axis)] === OFF);
  },
  take: (axes) => cards[offered(axes)].include(),
  typing(...changing) {
    turn++;
    for (const card of changing) {
      card.classList.add("stale");
      drawn.delete(card.id);
    }
    showOutcome({ state: "waiting" });
  },
  reopen() {
    source = { key: null };
    page.change({}, { isSmall: true });
  },
  showParts: () => showUsedParts(choices.parts, AXES.map((axis) => shown[axis]?.result).find(Boolean)),
};
const cards = Object.fromEntries(AXES.map((axis) => [axis, loopCard(axis, page)]));
const drawn = new Map();
const offered = (axes) => (axes === "both" ? "pitch" : "yaw");
const loadField = numberFields(byId("load-field"), {
  need: (load) => load !== null && (load < LOADS_G[0] || load > LOADS_G[1]) && `from ${LOADS_G.join(" to ")} g, or empty`,
  typing: () => page.typing(...AXES.map((axis) => cards[axis].card)),
  apply: ([load]) => page.change({ load }),
  giveUp: page.showAgain,
});

function showOutcome(outcome) {
  showNextSteps(outcome);
  return showTuneBriefing(outcome);
}

function openSource() {
  const key = JSON.stringify(choices.logs.length ? choices.logs : choices.run);
  if (key === source.key) return source.isOpen;
  drawn.clear();
  shown = {};
  AXES.forEach((axis) => cards[axis].reset());
  loadField.drop();
  clearTuneBriefing();
  byId("results").hidden = true;
  clearSource();
  source = { key, previews: previewStore(), isNew: true };
  const opening = source;
  opening.isOpen = (choices.logs.length ? openLogs(choices.logs, page) : openRun(choices.run)).then((flights) => {
    if (!flights) opening.key = null;
    opening.flights = flights;
    return Boolean(flights);
  });
  return opening.isOpen;
}

async function openRun(id) {
  const run = await attempt(byId("log-status"), "Opening the run", () => call(runPath(id)));
  if (!run) return null;
  source.storedLogs = run.stored_logs;
  showRunSource(run, (logs) => page.change({ logs }));
  return [];
}

function draw(axis, loop) {
  shown[axis] = loop;
  const [[before, advised], advice] = [drawn.get(axis) ?? [], JSON.stringify(page.adviceFor(loop))];
  if (before !== loop || advised !== advice) cards[axis].show(loop);
  drawn.set(axis, [loop, advice]);
  page.showParts();
}

function showWaitingIfUnknown(axis) {
  if (source.previews.known(previewRequest(choices, axis))) return;
  drawn.delete(axis);
  cards[axis].showWaiting();
}

async function preview(axis, isWanted) {
  const [{ previews }, request] = [source, previewRequest(choices, axis)];
  if (!previews.known(request)) {
    await previews.ask(request, isWanted).catch((error) => isWanted() && cards[axis].showProblem(error));
  }
  if (isWanted() && previews.known(request)) draw(axis, loopsOf(previews.known(request))[axis]);
}

async function explainSlider(axis, isWanted) {
  const [{ previews }, made] = [source, choices];
  async function stopAt(crispness) {
    const request = previewRequest({ ...made, [axis]: crispness }, axis);
    if (!previews.known(request)) await previews.ask(request, isWanted).catch(() => {}); // the gains stand without the note
    return previews.known(request) && loopsOf(previews.known(request))[axis].slider;
  }
  const note = shown[axis]?.slider ? await sliderNote(axis, made[axis], stopAt) : "";
  if (isWanted()) cards[axis].showSliderNote(note);
}

// While a slider is in hand, its other stops are worked out ahead, the nearest first.
async function lookAhead(axis, isInHand) {
  const [{ previews }, mine] = [source, turn];
  const isWanted = () => mine === turn && isInHand();
  const distance = (stop) => Math.abs(stop - choices[axis]);
  if (!shown[axis]?.result.gains || typeof choices[axis] !== "number") return;
  for (const stop of STOPS.toSorted((a, b) => distance(a) - distance(b))) {
    if (isWanted()) await previews.ask(previewRequest({ ...choices, [axis]: stop }, axis), isWanted).catch(() => {});
  }
}

function showChoices() {
  shown = {};
  byId("results").hidden = false;
  byId("design-target").value = choices.target;
  loadField.show([choices.load]);
  if (source.isNew) byId("flight-fold").open = choices.parts.length > 0;
  for (const axis of AXES) {
    cards[axis].showChoice(choices[axis]);
    if (choices[axis] === OFF) drawn.delete(axis);
  }
  page.showParts();
}

async function save() {
  const [isHere, made] = [stillHere(), choices];
  const run = await call("runs", tuneRequest(made, AXES.filter((axis) => shown[axis]?.result.gains)));
  return { id: run.id, open: () => isHere() && go(runAddress(run.id, made), { replace: true }) };
}

// As a log opens, and not later: the plot must stay put while its parts are dragged.
function showWhyNot(axis, isRefused) {
  const form = isRefused && !choices.parts.length && doubtColumns(shown[axis].view.reasons);
  reveal(document.querySelector("#log-trouble .verdict") ?? (form || (isRefused ? byId("briefing").firstChild : cards[axis].card.querySelector(".answer"))));
}

async function showDraft(isWanted) {
  const opening = openSource();
  const axes = AXES.filter((axis) => choices[axis] !== OFF);
  // Before any wait: a saved run's gains are on show while its source is still opening.
  axes.forEach(showWaitingIfUnknown);
  if (!(await opening) || !isWanted()) return;
  // Times are one log's own, so they cannot go on to several.
  if (source.flights.length > 1 && choices.parts.length) return page.change({ parts: [] }, { isSmall: true });
  showChoices();
  await Promise.all(axes.map((axis) => preview(axis, isWanted)));
  if (!isWanted()) return;
  axes.forEach((axis) => explainSlider(axis, isWanted));
  axes.forEach((axis) => cards[axis].lookAhead());
  const hasGains = axes.some((axis) => shown[axis]?.result.gains);
  const isRefused = !hasGains && axes.length > 0 && axes.every((axis) => shown[axis]);
  const { isNew } = source;
  source.isNew = false;
  if (!axes.every((axis) => shown[axis])) await showOutcome({ state: "invalid" });
  else await showOutcome({ state: hasGains ? "draft" : "none", loops: axes.map((axis) => shown[axis]), save });
  if (isNew && !hasGains && axes.length && isWanted()) showWhyNot(axes[0], isRefused);
}

async function showSaved(id, isWanted) {
  // The jobs first: a validation that ends between the two questions is then in the run.
  const found = await attempt(byId("run-status"), "Opening the run", async () => [await runningJobs(), await call(runPath(id))]);
  if (!isWanted()) return;
  if (!found) {
    source = { key: null };
    byId("results").hidden = true;
    return clearSource();
  }
  const [jobs, run] = found;
  choices = { ...choices, ...choicesOf(run), run: id };
  openSource();
  showChoices();
  source.isNew = false;
  Object.entries(loopsOf(run)).forEach(([axis, loop]) => draw(axis, loop));
  byId("saved").textContent = `Saved ${when(run.result.created)}. A change starts a new draft.`;
  const job = jobs.find((each) => each.kind === "validation" && each.run === id);
  showOutcome({ state: Object.values(shown).some(({ result }) => result.gains) ? "saved" : "none", loops: Object.values(shown), run, job });
}

async function showStart(jobId, isWanted) {
  source = { key: null };
  clearSource();
  byId("results").hidden = true;
  if (!jobId) return showRecent(isWanted);
  const stored = await awaitDownload(byId("log-status"), jobId);
  if (stored && isWanted()) go(address("tune", "", { log: stored.log }), { replace: true });
}

export function showTune({ page: name, id, query }) {
  const [mine, isHere] = [++turn, stillHere()];
  const isWanted = () => mine === turn && isHere();
  choices = choicesIn(query);
  const isSaved = name === "runs";
  const isStart = !(isSaved || choices.logs.length || choices.run);
  byId("drop").hidden = !isStart || query.has("job");
  byId("recent").hidden = true;
  byId("saved").textContent = "";
  fill(byId("run-status"));
  showOutcome({ state: "waiting" });
  if (isStart) return showStart(query.get("job"), isWanted);
  return isSaved ? showSaved(id, isWanted) : showDraft(isWanted);
}

// Files join the logs that are open, if any are. Whoever has gone to another page is left there.
export async function tuneFiles(listFiles) {
  const isOnPage = () => !byId("tune-page").hidden;
  const open = isOnPage() && source.flights?.length ? choices.logs : [];
  if (!open.length) go(address("tune"), { replace: location.hash === address("tune") });
  const logs = await store(byId("log-status"), listFiles, open);
  if (!logs || !isOnPage()) return;
  if (!open.length) go(address("tune", "", { log: logs }));
  else if (String(logs) === String(open)) fill(byId("log-status"), hint("That is open already, so nothing was added."));
  else page.change({ logs });
}

byId("loops").append(...AXES.map((axis) => cards[axis].card));
onPick(byId("file"), tuneFiles);
onPick(byId("folder"), tuneFiles);
byId("sample").onclick = async () => {
  const isHere = stillHere();
  const stored = await attempt(byId("run-status"), "Copying", () => call("logs/sample", {}));
  if (stored && isHere()) go(address("tune", "", { log: stored.log }));
};
byId("pull").onclick = async () => {
  const job = await startDownload(byId("run-status"));
  if (job) go(address("tune", "", { job: job.id }));
};
byId("design-target").onchange = (event) => page.change({ target: event.target.value });
