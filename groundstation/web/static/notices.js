// How a job ended, for as long as nobody has seen it.
import { call } from "./api.js";
import { button, buttonLink, buttons, make, verdict } from "./dom.js";
import { address } from "./route.js";
import { refresh, station, subscribe } from "./station.js";

const OUTDATED = "Uploads have been made or undone since, so this is no longer the latest. See Vehicles.";

export const markSeen = (job) => call(`jobs/${job.id}/seen`, {}).catch(() => {}).then(refresh);

// Where its log is wanted.
export function pageOfLog(job, query) {
  return job.run === null ? address("tune", "", query) : address("review", "", { run: job.run, ...query });
}

export function reasonsOf(job) {
  const stopped = job.kind === "download" && job.status === "cancelled";
  return stopped ? ["You stopped the download. What had arrived is kept, and the next one resumes from there."] : job.reasons;
}

function writeVerdict(job) {
  const reasons = job.status === "done" ? [] : job.reasons;
  const headline = job.status === "done" ? `${job.result.message} The link was ${job.result.link}.` : job.title;
  if (job.outdated) return verdict("refused", headline, [OUTDATED, ...reasons], "earlier");
  if (job.do_not_fly.length) return verdict("fail", headline, reasons, "do not fly");
  return job.status === "done" ? verdict("pass", headline, [], "done") : verdict("fail", headline, reasons, "stopped");
}

function otherVerdict(job) {
  if (job.status !== "done") return verdict("fail", job.title || "Flying in the simulator", [...reasonsOf(job), ...job.warnings], "stopped");
  const headline = `The ${job.kind === "recording" ? "recording" : "log"} is stored as ${job.result.log.split("/").at(-1)}.`;
  return verdict(job.warnings.length ? "refused" : "pass", headline, job.warnings, "done");
}

function wayOn(job) {
  if (job.kind === "write") return (job.outdated || job.do_not_fly.length > 0) && buttonLink("Show the uploads", address("vehicle", "uploads"));
  if (job.kind === "validation") return buttonLink("Show the run", address("runs", job.run));
  if (job.status !== "done") return null;
  const link = buttonLink(job.run === null ? "Tune from it" : "Review it", pageOfLog(job, { log: job.result.log }));
  link.onclick = () => job.warnings.length || markSeen(job);
  return link;
}

// It keeps up with the job, and goes once that is seen, in any tab.
export function notice(ended) {
  const node = make("div", { className: "notice" });
  const draw = (job) => {
    const shown = job.kind === "write" ? writeVerdict(job) : otherVerdict(job);
    shown.append(buttons(button("OK", () => markSeen(job)), wayOn(job)));
    node.replaceChildren(shown);
  };
  const unsubscribe = subscribe(() => station.jobs.find(({ id }) => id === ended.id), (job) => {
    if (job) return draw(job);
    node.remove();
    unsubscribe();
  });
  draw(ended);
  return node;
}
