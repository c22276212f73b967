// Talking to the server, and showing that we are.
import { byId, make, verdict } from "./dom.js";

class Problem extends Error {
  constructor(reasons) {
    super(reasons.join("\n"));
    this.reasons = reasons;
  }
}
const unreachable = () => new Problem(["The ground station does not answer. Is rolltune serve still running?"]);

export async function call(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/api/${path}`, options).catch(() => Promise.reject(unreachable()));
  const answer = await response.json().catch(() => ({ reasons: ["The server failed; its terminal says why."] }));
  if (!response.ok) throw new Problem(answer.reasons);
  return answer;
}

export const link = () => ({ link: byId("link").value.trim(), system: +byId("system").value || null });

// Runs `work` under a progress bar in `place`, and shows there why it stopped, if it did.
export async function attempt(place, label, work, ...buttons) {
  const [text, bar] = [make("span", {}, label), make("progress")];
  const meter = make("div", { className: "working" }, text, bar);
  place.replaceChildren(meter);
  buttons.forEach((button) => (button.disabled = true));
  try {
    return await work({ text, bar, meter });
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    place.replaceChildren(verdict("fail", "", error.reasons, "stopped"));
  } finally {
    meter.remove();
    buttons.forEach((button) => (button.disabled = false));
  }
}

// Follows a job to its end. Gives its result, or null if it was cancelled.
export async function follow(job, { text, bar, meter }, stopLabel = "Cancel") {
  const stop = meter.appendChild(make("button", { onclick: () => call(`jobs/${job.id}/cancel`, {}) }, stopLabel));
  while (job.status === "running") {
    await new Promise((resolve) => setTimeout(resolve, 200));
    job = await call(`jobs/${job.id}`);
    bar.value = job.progress;
    text.textContent = job.message || text.textContent;
  }
  stop.remove();
  if (job.status === "failed") throw new Problem(job.reasons);
  return job.result;
}

export function sendFile(file, { bar }) {
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.upload.onprogress = (event) => (bar.value = event.loaded / (event.total || 1));
    request.onerror = () => reject(unreachable());
    request.onload = () => {
      bar.removeAttribute("value");
      request.status === 200 ? resolve(request.response) : reject(new Problem(request.response.reasons));
    };
    request.open("POST", `/api/logs?name=${encodeURIComponent(file.name)}`);
    request.send(file);
  });
}

export const pullLog = async (shown, id = null) => follow(await call("vehicle/download", { ...link(), log_id: id }), shown);

export function onFile(input, use) {
  input.onchange = () => {
    if (input.files[0]) use(input.files[0]);
    input.value = "";
  };
}
