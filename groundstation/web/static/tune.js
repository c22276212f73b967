// The main page: logs in, gains out. It shows what the address says, and every control changes that.
import { attempt, call, runPath } from "./api.js";
import { AXES, choicesIn, choicesOf, draftAddress, loopsOf, NORMAL, OFF, previewRequest, runAddress, STOPS, tuneRequest } from "./choices.js";
import { byId, fill, when } from "./dom.js";
import { awaitDownload, onPick, startDownload, store } from "./intake.js";
import { runningJobs } from "./jobs.js";
import { showRecent } from "./logbook.js";
import { loopCard } from "./loop.js";
import { showNextSteps } from "./next_steps.js";
import { previewStore } from "./previews.js";
import { address, go, here, stillHere } from "./route.js";
import { clearSource, doubtColumns, openLogs, showRunSource, showUsedParts } from "./source.js";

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
  canAddPitch: () => choices.pitch === OFF,
  addPitch: () => page.change({ pitch: NORMAL }, { needsLogs: true }),
  typing(card) {
    turn++;
    card.classList.add("stale");
    drawn.delete(card.id);
    showNextSteps({ state: "waiting" });
  },
  reopen() {
    source = { key: null };
    page.change({}, { isSmall: true });
  },
  showParts: () => showUsedParts(choices.parts, AXES.map((axis) => shown[axis]?.result).find(Boolean)),
};
const cards = Object.fromEntries(AXES.map((axis) => [axis, loopCard(axis, page)]));
const drawn = new Map();

function openSource() {
  const key = JSON.stringify(choices.logs.length ? choices.logs : choices.run);
  if (key === source.key) return source.isOpen;
  drawn.clear();
  shown = {};
  AXES.forEach((axis) => cards[axis].reset());
  byId("results").hidden = true;
  clearSource();
  source = { key, previews: previewStore() };
  const opening = source;
  opening.isOpen = (choices.logs.length ? openLogs(choices.logs, page) : openRun(choices.run)).then((isOpen) => {
    if (!isOpen) opening.key = null;
    return isOpen;
  });
  return opening.isOpen;
}

async function openRun(id) {
  const run = await attempt(byId("log-status"), "Opening the run", () => call(runPath(id)));
  if (!run) return false;
  source.storedLogs = run.stored_logs;
  showRunSource(run, (logs) => page.change({ logs }));
  return true;
}

function draw(axis, loop) {
  shown[axis] = loop;
  const [before, couldAddPitch] = drawn.get(axis) ?? [];
  if (before !== loop || couldAddPitch !== page.canAddPitch()) cards[axis].show(loop);
  drawn.set(axis, [loop, page.canAddPitch()]);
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
  byId("max-load").value = choices.load ?? "";
  byId("flight-fold").open ||= choices.parts.length > 0;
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

async function showDraft(isWanted) {
  const opening = openSource();
  const axes = AXES.filter((axis) => choices[axis] !== OFF);
  // Before any wait: a saved run's gains are on show while its source is still opening.
  axes.forEach(showWaitingIfUnknown);
  if (!(await opening) || !isWanted()) return;
  showChoices();
  await Promise.all(axes.map((axis) => preview(axis, isWanted)));
  if (!isWanted()) return;
  axes.forEach((axis) => cards[axis].lookAhead());
  const hasGains = axes.some((axis) => shown[axis]?.result.gains);
  const isRefused = !hasGains && axes.length > 0 && axes.every((axis) => shown[axis]);
  byId("flight-fold").open ||= isRefused;
  if (isRefused && !choices.parts.length) doubtColumns();
  if (!axes.every((axis) => shown[axis])) showNextSteps({ state: "invalid" });
  else showNextSteps({ state: hasGains ? "draft" : "none", loops: Object.values(shown), save });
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
  Object.entries(loopsOf(run)).forEach(([axis, loop]) => draw(axis, loop));
  byId("saved").textContent = `Saved ${when(run.result.created)}. A change starts a new draft.`;
  const job = jobs.find((each) => each.kind === "validation" && each.run === id);
  showNextSteps({ state: Object.values(shown).some(({ result }) => result.gains) ? "saved" : "none", loops: Object.values(shown), run, job });
}

async function showStart(jobId, isWanted) {
  source = { key: null };
  clearSource();
  byId("results").hidden = true;
  if (!jobId) return showRecent();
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
  showNextSteps({ state: "waiting" });
  if (isStart) return showStart(query.get("job"), isWanted);
  return isSaved ? showSaved(id, isWanted) : showDraft(isWanted);
}

export async function tuneFiles(listFiles) {
  go(address("tune"), { replace: location.hash === address("tune") });
  const logs = await store(byId("log-status"), listFiles);
  if (logs) go(address("tune", "", { log: logs }));
}

byId("loops").append(...AXES.map((axis) => cards[axis].card));
onPick(byId("file"), tuneFiles);
onPick(byId("folder"), tuneFiles);
byId("sample").onclick = async () => {
  const stored = await attempt(byId("run-status"), "Copying", () => call("logs/sample", {}));
  if (stored) go(address("tune", "", { log: stored.log }));
};
byId("pull").onclick = async () => {
  const job = await startDownload(byId("run-status"));
  if (job) go(address("tune", "", { job: job.id }));
};
byId("automatic").onclick = () => page.change({ parts: [] });
byId("design-target").onchange = (event) => page.change({ target: event.target.value });
byId("max-load").onchange = (event) => page.change({ load: event.target.valueAsNumber || null });
