// The strip at the top of every page. It holds each job that the page itself does not show:
// those that run, so that they can be stopped, and those that have ended, until they are seen.
import { call } from "./api.js";
import { button, buttonLink, byId, fill, make, verdict } from "./dom.js";
import { notice, pageOfLog } from "./notices.js";
import { address } from "./route.js";
import { refresh, running, station, subscribe } from "./station.js";

const KINDS = {
  validation: { label: "Flying in the simulator", page: (job) => address("runs", job.run) },
  download: { label: "Fetching a log", page: (job) => pageOfLog(job, { job: job.id }) },
  recording: { label: "Recording", page: () => address("vehicle", "recording") },
  write: { label: "Writing to the vehicle. Keep it on and connected, and do not fly yet." },
};
const NO_ANSWER = "rolltune does not answer, so this page may be out of date. Start it again, and the page will go on.";
const MID_WRITE = "It was writing to the vehicle. Do not fly until this page shows how that ended, or lists the upload under Vehicles.";

const strip = byId("jobs");
const onPage = new Map(); // by a job's id, the node in which the page shows it
let lines = new Map();

export const cancel = (job) => call(`jobs/${job.id}/cancel`, {}).catch(() => {}).then(refresh);

export function showMessage(node, job, otherwise = "") {
  node.textContent = [...job.warnings, job.message || otherwise].join(" ");
  node.classList.toggle("alarm", job.is_link_lost);
}

function runningLine(job) {
  const { label, page } = KINDS[job.kind];
  return make("div", { className: "working" }, make("b", {}, label), make("progress"), make("span", { className: "said" }),
    page && [buttonLink("Show", page(job)), button("Stop", () => cancel(job))]);
}

function silenceLine() {
  return make("div", { className: "notice" }, verdict("fail", NO_ANSWER, running("write").map(() => MID_WRITE), "stopped"));
}

function lineOf(job, key) {
  if (job.status !== "running") return lines.get(key) ?? notice(job);
  const line = lines.get(key) ?? runningLine(job);
  if (job.progress) line.querySelector("progress").value = job.progress;
  showMessage(line.querySelector(".said"), job);
  return line;
}

// A line that stays is not made anew, so that a press on it is never lost.
function draw() {
  const wanted = new Map(station.answers ? [] : [["silence", lines.get("silence") ?? silenceLine()]]);
  for (const job of station.jobs) {
    const key = job.id + job.status;
    const isKnown = station.answers || job.status !== "running";
    if (isKnown && !onPage.get(job.id)?.checkVisibility()) wanted.set(key, lineOf(job, key));
  }
  if ([...wanted.keys()].join() !== [...lines.keys()].join()) fill(strip, [...wanted.values()]);
  lines = wanted;
}

// A node's size changes when it is hidden, shown or removed.
const watcher = new ResizeObserver(() => requestAnimationFrame(draw));

// The strip leaves the job to `node` for as long as that is on show.
export function shownIn(node, job) {
  if (onPage.has(job.id)) watcher.unobserve(onPage.get(job.id));
  onPage.set(job.id, node);
  watcher.observe(node);
  return node;
}

// What is scrolled to stays clear of the strip.
new ResizeObserver(() => document.documentElement.style.setProperty("--strip", `${strip.offsetHeight}px`)).observe(strip);
subscribe(({ jobs, answers }) => [jobs, answers], draw);
