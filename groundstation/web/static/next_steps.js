// What follows the gains: the simulator, and the upload or the parameter file.
import { attempt, call, runPath } from "./api.js";
import { showTuneBriefing } from "./briefing.js";
import { loopsOf } from "./choices.js";
import { byId, capitalised, chosen, fill, make, notes, verdict } from "./dom.js";
import { numberIn } from "./numbers.js";
import { follow } from "./jobs.js";
import { cautions, propose, withdraw } from "./proposal.js";
import { recall, remember } from "./route.js";
import { station, subscribe } from "./station.js";
import { uploadsIn, uploadsTable } from "./uploads.js";
import { showSummary } from "./view.js";
import { worded } from "./words.js";

const UPLOAD_BUTTONS = ["propose", "export-param", "export-params"];
const READY = "You will see the present and the new values before anything is written.";

// `state` is waiting, invalid, none (no axis has gains), draft or saved.
let now = { state: "waiting" };

const savedLoops = () => (now.run ? loopsOf(now.run) : {});
const flown = () => Object.values(savedLoops()).filter((loop) => loop.validation);
const onlyAxis = () => byId("upload-axis").value || null;
const airspeed = () => (byId("airspeed-field").hidden ? null : numberIn("airspeed", "The cruise speed"));
const uploadChoice = () => ({ run: now.run.id, target: chosen("target"), axis: onlyAxis(), airspeed: airspeed() });

function obstacle() {
  if (now.state === "waiting") return "Waiting for the gains.";
  if (now.state === "invalid") return "There are no gains to upload. See why above.";
  // The run's objections are to the whole set. The server names any that one axis has.
  if (savedLoops()[onlyAxis()]?.validation_result?.verdict === "pass") return "";
  const failed = now.loops.filter(({ result }) => result.verdict === "fail").map(({ result }) => result.axis);
  if (now.state === "saved" && !now.run.objections[chosen("target")].length) return "";
  if (failed.length) return `The ${failed.join(" and ")} gains fail the check. Change them, or leave that axis out.`;
  if (!flown().length) return "Validate first: only gains that pass in the simulator can be uploaded, or saved as a file.";
  return now.run.objections[chosen("target")].map(worded).join(" ");
}

function showGates() {
  const why = obstacle();
  byId("upload-hint").textContent = why || READY;
  UPLOAD_BUTTONS.forEach((id) => (byId(id).disabled = Boolean(why)));
  byId("report").disabled = !["draft", "saved"].includes(now.state);
  byId("validate").disabled = byId("report").disabled || Boolean(now.job);
}

function showAxisChoice(kept) {
  const axes = Object.keys(savedLoops()).filter((axis) => savedLoops()[axis].result.gains);
  const option = (value, text) => make("option", { value, selected: value === kept }, text);
  byId("upload-axis").hidden = axes.length < 2;
  fill(byId("upload-axis"), option("", "All axes"), axes.length > 1 && axes.map((axis) => option(axis, `${capitalised(axis)} alone`)));
}

function showUploads() {
  const { vehicles = [], runIds } = uploadsIn(station);
  const uploads = vehicles.flatMap((each) => each.uploads).filter(({ journal }) => now.run && runIds[journal.run] === now.run.id);
  uploads.sort((a, b) => a.journal.id.localeCompare(b.journal.id));
  fill(byId("run-uploads"), uploads.length > 0 && uploadsTable(uploads, runIds, byId("upload-status"), { withRun: false }));
}

function showRun() {
  const { run } = now;
  fill(byId("validation"));
  for (const { validation, result } of flown()) {
    const body = byId("validation").appendChild(make("div"));
    showSummary(body, validation, "The flights in detail");
    body.prepend(make("h3", {}, capitalised(result.axis)));
  }
  showUploads();
  byId("validate").classList.toggle("primary", !flown().length);
  byId("report").textContent = run ? "Open the report" : "Save and open the report";
  showGates();
}

async function refresh(mine = now) {
  const run = mine.run && await call(runPath(mine.run.id)).catch(() => null);
  if (mine !== now) return;
  now.run = run ?? now.run;
  showTuneBriefing(now);
  showRun();
}

async function followValidation(job, mine = now) {
  mine.job = job;
  showGates();
  const ended = await attempt(byId("validate-status"), "Flying", (shown) => follow(job, shown));
  if (ended?.message) fill(byId("validate-status"), notes([ended.message]));
  mine.job = null;
  await refresh(mine);
}

export function showNextSteps(given) {
  now = given;
  withdraw();
  fill(byId("validate-status"));
  fill(byId("upload-status"));
  fill(byId("export-status"));
  if (now.state !== "waiting") byId("next-steps").hidden = now.state === "none";
  if (now.state === "none") return;
  if (now.loops) byId("airspeed-field").hidden = now.loops.some(({ result }) => result.data.airspeed_m_s);
  const kept = recall("upload");
  const target = kept?.target ?? (now.loops?.[0].result.target === "companion" ? "companion" : chosen("target"));
  document.querySelector(`input[name="target"][value="${target}"]`).checked = true;
  byId("airspeed").value = kept?.airspeed ?? "";
  showAxisChoice(kept?.axis);
  showRun();
  if (now.job) followValidation(now.job);
}

async function validate() {
  const [{ run, save }, start] = [now, (id) => call(runPath(id, "/validate"), {})];
  withdraw();
  const job = await attempt(byId("validate-status"), "Starting", async () => {
    if (run) return start(run.id);
    const saved = await save();
    await start(saved.id).finally(saved.open);
  }, byId("validate"));
  if (job) followValidation(job);
  else if (now.state !== "none") showGates();
}

function openReport() {
  const report = (id) => open(`/api/${runPath(id, "/report")}`);
  if (now.run) return report(now.run.id);
  return attempt(byId("validate-status"), "Saving", async () => {
    const saved = await now.save();
    saved.open();
    report(saved.id);
  });
}

async function download(suffix) {
  withdraw();
  const file = await attempt(byId("export-status"), "Making the file", () => {
    const { run, ...choice } = uploadChoice();
    return call(runPath(run, "/parameters"), { ...choice, suffix });
  });
  if (!file) return;
  const href = URL.createObjectURL(new Blob([file.text], { type: "application/octet-stream" }));
  make("a", { href, download: file.name }).click();
  fill(byId("export-status"), verdict("pass", `${file.name}. Its gains reach a vehicle only when you load it there.`, [], "saved"), cautions(file.rows));
}

byId("validate").onclick = validate;
byId("report").onclick = openReport;
byId("propose").onclick = () => {
  fill(byId("export-status"));
  propose(byId("upload-status"), "upload", uploadChoice);
};
byId("export-param").onclick = () => download(".param");
byId("export-params").onclick = () => download(".params");
byId("upload-choices").oninput = () => {
  withdraw();
  fill(byId("export-status"));
  remember("upload", { target: chosen("target"), axis: onlyAxis(), airspeed: byId("airspeed").value });
  showGates();
};
subscribe(uploadsIn, showUploads);
