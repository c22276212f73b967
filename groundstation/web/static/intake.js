// Getting logs into the workspace: files, folders and archives, or a download from the vehicle.
import { attempt, call, Problem, sendFile } from "./api.js";
import { follow } from "./jobs.js";
import { link } from "./link.js";

const MOST_FILES = 1000;

const isHidden = (name) => name.startsWith(".");

async function filesUnder(entry, found = []) {
  if (found.length > MOST_FILES) throw new Problem([`That folder holds over ${MOST_FILES} files. Choose the logs in it.`]);
  if (entry.isFile) found.push({ path: entry.fullPath.slice(1), file: await new Promise((...ends) => entry.file(...ends)) });
  const reader = entry.createReader?.();
  while (reader) {
    const batch = await new Promise((...ends) => reader.readEntries(...ends));
    if (!batch.length) break;
    for (const each of batch) if (!isHidden(each.name)) await filesUnder(each, found);
  }
  return found;
}

// Each of these two gives a function for `store`.
export function dropped(transfer) {
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.length) return picked(transfer);
  return async () => (await Promise.all(entries.map((entry) => filesUnder(entry)))).flat();
}

function picked(input) {
  const files = [...input.files].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
  return async () => files.filter(({ path }) => !path.split("/").slice(1).some(isHidden));
}

export function onPick(input, use) {
  input.onchange = () => {
    if (input.files.length) use(picked(input));
    input.value = "";
  };
}

// Gives the stored names of the flights that were found, after those of `beside`. Each comes once.
export const store = (place, listFiles, beside = []) => attempt(place, "Copying", async (shown) => {
  const files = await listFiles();
  if (!files.length) throw new Problem(["That folder is empty. Choose the log, or the folder that holds it."]);
  if (files.length > MOST_FILES) throw new Problem([`That is over ${MOST_FILES} files. Choose the logs among them.`]);
  const [folders, stored] = [new Map(), []];
  for (const { path, file } of files) {
    const folder = path.split("/").slice(0, -1).join("/");
    if (folder && !folders.has(folder)) {
      stored.push(await call("logs/folder", { name: folder }));
      folders.set(folder, stored.at(-1).log);
    }
    const copy = await sendFile(file, folders.get(folder), shown);
    if (!folder) stored.push(copy);
  }
  const flights = await call("logs/flights", { logs: [...beside, ...stored.map(({ log }) => log)] });
  return flights.map(({ log }) => log);
});

// `run` is that of the review for which the log is wanted.
export const startDownload = (place, logId = null, run = null) =>
  attempt(place, "Asking the vehicle", () => call("vehicle/download", { ...link(), log_id: logId, run }));

export const awaitDownload = (place, jobId) =>
  attempt(place, "Fetching the log", async (shown) => (await follow(await call(`jobs/${encodeURIComponent(jobId)}`), shown)).result);
