// Long work runs on the server, and outlives the page. A page follows the jobs that are its own.
import { call, Problem } from "./api.js";
import { button } from "./dom.js";
import { markSeen, notice, reasonsOf } from "./notices.js";
import { nextAnswer, refresh, running, station } from "./station.js";
import { cancel, showMessage, shownIn } from "./strip.js";

export const runningJobs = () => refresh().then(() => running());

// The station drops a job that has been seen, and one that a restart has lost.
async function latest(job) {
  if (!station.answers) return job;
  return station.jobs.find(({ id }) => id === job.id) ?? call(`jobs/${job.id}`);
}

// What came of a write, and any warning, stays until the user has said OK to it.
const needsAnOk = (job) => !job.seen && (job.kind === "write" || job.warnings.length > 0);

// Gives the job's last state. That has no result if it was cancelled, or if its meter has left the page.
export async function follow(job, { text, bar, meter }, stopLabel = "Cancel", onState = () => {}) {
  const stop = stopLabel && meter.appendChild(button(stopLabel, () => {
    Object.assign(stop, { disabled: true, textContent: "Stopping" });
    cancel(job);
  }));
  const label = text.textContent;
  shownIn(meter, job);
  await refresh();
  while (meter.isConnected && (job = await latest(job)).status === "running") {
    if (job.progress) bar.value = job.progress;
    onState(job);
    showMessage(text, job, label);
    await nextAnswer();
  }
  stop?.remove();
  if (!meter.isConnected) return { ...job, result: null };
  const isSeen = meter.checkVisibility() && !needsAnOk(job);
  if (isSeen) await markSeen(job);
  if (!reasonsOf(job).length) return job;
  throw new Problem(reasonsOf(job), isSeen || job.seen ? null : shownIn(notice(job), job));
}
