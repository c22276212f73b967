// Talking to the server, and showing that we are.
import { make, reveal, verdict } from "./dom.js";
import { holdPressed } from "./presses.js";

// `view` shows it, if its reasons alone do not.
export class Problem extends Error {
  constructor(reasons, view = null) {
    super(reasons.join("\n"));
    Object.assign(this, { reasons, view });
  }
}
const unreachable = () => new Problem(["rolltune does not answer. Start it again, and then try once more."]);
const FAILED = { reasons: ["rolltune has met a fault of its own. The window that it was started in has the details."] };
const PAGE_FAULT = ["This page has met a fault of its own. Reload it, and try again."];

export const runPath = (id, rest = "") => `runs/${encodeURIComponent(id)}${rest}`;

export async function request(path, body, more = {}) {
  const options = body && { ...more, method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/api/${path}`, options).catch(() => Promise.reject(unreachable()));
  if (!response.ok) throw new Problem((await response.json().catch(() => FAILED)).reasons);
  return response;
}

export const call = async (...asked) => (await request(...asked)).json();

export function stopped(error) {
  if (error instanceof Problem) return error.view ?? verdict("fail", "", error.reasons, "stopped");
  reportError(error);
  return verdict("fail", "", PAGE_FAULT, "stopped");
}

// Runs `work` under a progress bar in `place`, and shows there, in view, why it stopped, if it did.
// Meanwhile the button that started it takes no second press, and nor do `buttons`.
// Work whose bar has been cleared away has been overtaken, and gives nothing.
export async function attempt(place, label, work, ...buttons) {
  const [text, bar] = [make("span", {}, label), make("progress")];
  const meter = make("div", { className: "working" }, text, bar);
  place.replaceChildren(meter);
  const release = holdPressed();
  buttons.forEach((button) => (button.disabled = true));
  try {
    const result = await work({ text, bar, meter });
    return meter.isConnected ? result : undefined;
  } catch (error) {
    const failure = stopped(error);
    meter.replaceWith(failure);
    reveal(failure);
  } finally {
    meter.remove();
    release();
    buttons.forEach((button) => (button.disabled = false));
  }
}

export function sendFile(file, into, { text, bar }) {
  text.textContent = `Copying ${file.name}`;
  return new Promise((resolve, reject) => {
    const sending = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    sending.upload.onprogress = (event) => (bar.value = event.loaded / (event.total || 1));
    sending.onerror = () => reject(unreachable());
    sending.onload = () => {
      bar.removeAttribute("value");
      if (sending.status === 200) resolve(sending.response);
      else reject(new Problem((sending.response ?? FAILED).reasons));
    };
    sending.open("POST", `/api/logs?${new URLSearchParams({ name: file.name, ...(into && { into }) })}`);
    sending.send(file);
  });
}
