// Long work runs on the server, and outlives the page. A page follows the jobs that are its own,
// and the others are shown in a strip at the top, so that any of them can always be stopped.
import { call, Problem } from "./api.js";
import { button, buttonLink, byId, fill, make } from "./dom.js";
import { address } from "./route.js";

const FOLLOW_MS = 250;
const STRIP_MS = 2000;
const KINDS = {
  validation: { label: "Flying in the simulator", page: (job) => address("runs", job.run) },
  download: { label: "Fetching a log", page: (job) => address(job.run === null ? "tune" : "review", "", { run: job.run, job: job.id }) },
  recording: { label: "Recording", page: () => address("vehicle") },
};
const meters = new Map();
let stripTimer;

const cancel = (job) => call(`jobs/${job.id}/cancel`, {}).catch(() => {});
export const runningJobs = async () => (await call("jobs")).filter((job) => job.status === "running");

// Gives the job's last state. That has no result if it was cancelled, or if its meter has left the page.
export async function follow(job, { text, bar, meter }, stopLabel = "Cancel", onState = () => {}) {
  const stop = meter.appendChild(button(stopLabel, () => cancel(job)));
  const label = text.textContent;
  meters.set(job.id, meter);
  showStrip();
  while (job.status === "running" && meter.isConnected) {
    await new Promise((resolve) => setTimeout(resolve, FOLLOW_MS));
    job = await call(`jobs/${job.id}`);
    bar.value = job.progress;
    onState(job);
    text.textContent = [...job.do_not_fly, job.message || label].join(" ");
  }
  stop.remove();
  if (job.status === "failed") throw new Problem(job.reasons);
  return job;
}

function stripLine(job) {
  const kind = KINDS[job.kind];
  return make("div", { className: "working", id: `job-${job.id}` }, make("b", {}, kind.label), make("progress"),
    buttonLink("Show", kind.page(job)), button("Stop", () => cancel(job).then(showStrip)));
}

export async function showStrip() {
  const running = await runningJobs().catch(() => []);
  const unseen = running.filter((job) => !meters.get(job.id)?.checkVisibility());
  const lines = unseen.map((job) => byId(`job-${job.id}`) ?? stripLine(job));
  lines.forEach((line, index) => (line.querySelector("progress").value = unseen[index].progress));
  const shown = [...byId("jobs").children];
  if (lines.length !== shown.length || lines.some((line) => !shown.includes(line))) fill(byId("jobs"), lines);
  clearTimeout(stripTimer);
  if (running.length) stripTimer = setTimeout(showStrip, STRIP_MS);
}
