// The one copy of what pages share: the vehicles and their uploads, the jobs, and the last reading.
// The server owns it and this asks for it again and again, so every tab agrees, whoever changed it.
import { call } from "./api.js";

const BUSY_MS = 300;
const IDLE_MS = 2000;

// As /api/station gives it, and whether the server answered when it was last asked.
export const station = { hangar: null, run_ids: {}, jobs: [], reading: null, answers: true };

const subscribers = new Set();
let asked = 0;
let taken = 0;
let timer;

export const running = (kind) => station.jobs.filter((job) => job.status === "running" && (!kind || job.kind === kind));

// `listener` is called with what `pick` takes from the station: at first, and whenever that changes.
// Gives the function that ends the subscription.
export function subscribe(pick, listener) {
  let last;
  const subscriber = () => {
    const picked = pick(station);
    const text = JSON.stringify(picked ?? null);
    if (text === last) return;
    last = text;
    listener(picked);
  };
  subscribers.add(subscriber);
  if (taken) queueMicrotask(subscriber);
  return () => subscribers.delete(subscriber);
}

// When it returns, the station is no older than the call.
export async function refresh() {
  const mine = ++asked;
  const found = await call("station").catch(() => null);
  if (mine < taken) return;
  taken = mine;
  Object.assign(station, found, { answers: Boolean(found) });
  clearTimeout(timer);
  timer = setTimeout(refresh, found && running().length ? BUSY_MS : IDLE_MS);
  subscribers.forEach((subscriber) => subscriber());
}

// Waits for the next answer, or for the next failure to get one.
export function nextAnswer() {
  return new Promise((resolve) => {
    const once = () => resolve(subscribers.delete(once));
    subscribers.add(once);
  });
}

// A browser slows the timers of a tab that is not in front.
addEventListener("focus", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
