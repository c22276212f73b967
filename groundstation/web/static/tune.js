// The main path: log, gains, validation, upload.
import { attempt, call, follow, onFile, pullLog, sendFile } from "./api.js";
import { byId, chosen, showView } from "./dom.js";
import { askMapping } from "./mapping.js";
import { propose } from "./proposal.js";
import { showFlight } from "./segments.js";

let choice = null; // the log and how to tune it; null for a past run
let run = null; // what is shown; it has an id once it is saved
let shade = () => {};
let turn = 0; // answers to any but the latest question are dropped

const weightFields = () => [...byId("weights").elements];

function showGates() {
  const passed = run?.view.verdict === "pass";
  const ready = passed && run.validation?.verdict === "pass";
  byId("validate-card").hidden = byId("upload-card").hidden = !run?.result.gains;
  byId("propose").disabled = !ready;
  byId("airspeed-field").hidden = Boolean(run?.result.data.airspeed_m_s);
  byId("upload-hint").textContent = ready ? "You will see the old and the new values before anything is written."
    : `Only gains that pass ${passed ? "in the simulator" : "the check"} can be uploaded.`;
}

function showRun(shown) {
  run = shown;
  for (const id of ["result", "validation", "validate-status", "upload-status"]) {
    if (!run || id !== "result") byId(id).replaceChildren();
  }
  if (run) showView(byId("result"), run.view, run.result.gains ? "Bode plot, fit and evidence" : "What was found", run.result);
  showGates();
  if (run?.validation) showView(byId("validation"), run.validation, "Monte Carlo, figure-eight and replay");
}

async function update() {
  const own = chosen("preset") === "own";
  byId("weights").hidden = !own;
  if (own && !byId("weights").checkValidity()) return;
  const [q0, q1, q2, r] = weightFields().map((field) => +field.value);
  Object.assign(choice, own ? { weights: { q: [q0, q1, q2], r } } : { weights: null, preset: chosen("preset") });
  const mine = ++turn;
  run = null;
  showGates();
  byId("result").classList.add("stale");
  const place = byId("result").children.length ? document.createElement("div") : byId("gains-status");
  const answer = await attempt(place, "Computing gains", () => call("preview", choice));
  if (mine !== turn) return;
  byId("gains-status").replaceChildren(...place.children);
  byId("result").classList.remove("stale");
  showRun(answer);
  if (!answer) return;
  shade(answer.result.logs[0].segments);
  const { weights } = answer.result;
  if (weights && !own) [...weights.q, weights.r].forEach((weight, i) => (weightFields()[i].value = weight));
}

function chooseWindows(windows) {
  choice.windows = windows;
  byId("automatic").disabled = !windows.length;
  update();
}

function reset(name, isLive) {
  turn++;
  showRun(null);
  byId("result").classList.remove("stale");
  byId("log-name").textContent = name ?? "";
  byId("gains-card").hidden = name === null;
  byId("drop").hidden = name !== null;
  byId("flight-card").hidden = byId("tuning").hidden = !isLive;
  byId("mapping").hidden = byId("weights").hidden = true;
}

export async function openLog(getLog, mapping = {}) {
  location.hash = "tune";
  reset(null, false);
  const mine = turn;
  await attempt(byId("log-status"), "Reading the log", async (shown) => {
    const stored = await getLog(shown);
    const opened = stored && await call("logs/open", { log: stored.log, mapping });
    if (!opened || mine !== turn) return;
    if (opened.form) {
      byId("mapping").hidden = !(byId("drop").hidden = true);
      return askMapping(opened.form, (answer) => openLog(async () => stored, answer));
    }
    choice = { log: stored.log, mapping };
    reset(opened.name, true);
    byId("flight-card").hidden = !opened.charts.length;
    byId("log-format").textContent = opened.description;
    shade = showFlight(opened, chooseWindows);
    chooseWindows([]);
  });
}

export async function openRun(id) {
  location.hash = "tune";
  const found = await attempt(byId("log-status"), "Opening the run", () => call(`runs/${encodeURIComponent(id)}`));
  if (!found) return;
  choice = null;
  reset(`${found.view.title} (saved run)`, false);
  showRun(found);
}

async function saved(shown = run) {
  shown.id ??= (await call("runs", choice)).id;
  return shown;
}

async function validate(meter) {
  const shown = await saved();
  const view = await follow(await call(`runs/${encodeURIComponent(shown.id)}/validate`, {}), meter);
  if (view && shown === run) showRun(Object.assign(shown, { validation: view }));
}

onFile(byId("file"), (file) => openLog((shown) => sendFile(file, shown)));
byId("sample").onclick = () => openLog(() => call("logs/sample", {}));
byId("pull").onclick = () => openLog(pullLog);
byId("presets").onchange = byId("weights").onchange = update;
byId("weights").onsubmit = (event) => event.preventDefault();
byId("automatic").onclick = () => chooseWindows([]);
byId("validate").onclick = () => attempt(byId("validate-status"), "Flying", validate, byId("validate"));
byId("report").onclick = () => attempt(byId("validate-status"), "Saving", async () =>
  open(`/api/runs/${encodeURIComponent((await saved()).id)}/report`), byId("report"));
byId("propose").onclick = () => propose(byId("upload-status"), "upload",
  { run: run.id, target: chosen("target"), airspeed: +byId("airspeed").value || null }, byId("propose"));
byId("rollback").onclick = () => propose(byId("upload-status"), "rollback", {}, byId("rollback"));
