// The first card: which logs are open, their columns, and the parts of them that are used.
import { attempt, call, Problem } from "./api.js";
import { addFlightControls } from "./add_flight.js";
import { askColumns, doubted } from "./columns.js";
import { button, buttons, byId, fill, make, reveal, verdict } from "./dom.js";
import { showFlight } from "./segments.js";
import { unusedOf, unusedText } from "./unused_parts.js";

const lastName = (log) => log.split("/").at(-1).replace(/(?<=\ufffd)d[89a-f][0-9a-f]{2}/g, ""); // less the escapes of bytes that are no text
let showParts = () => {};
let doubt = () => {};

function showIntake(isAdding) {
  byId("file-label").textContent = isAdding ? "Add logs or parameters" : "Choose logs";
  byId("folder-label").textContent = isAdding ? "Add a folder" : "A folder";
  byId("start-again").hidden = !isAdding;
}

export function clearSource() {
  for (const id of ["log-status", "log-trouble", "log-columns", "log-names", "part-note"]) fill(byId(id));
  showIntake(false);
  byId("flight-fold").hidden = true;
  showParts = doubt = () => {};
}

// Brings back the form of a table whose columns the user named. Gives its banner, if there is one.
export function doubtColumns(reasons) {
  doubt(reasons);
  return byId("log-columns").querySelector(".verdict");
}

const chip = (...content) => make("span", { className: "chip" }, content);

function showNames(logs, opened, page) {
  const remove = (log) => Object.assign(button("×", () => page.change({ logs: logs.filter((each) => each !== log) })),
    { ariaLabel: `Leave out ${lastName(log)}` });
  const changeColumns = (log, form) => askColumns(byId("log-columns"), log, form, page.reopen, () => fill(byId("log-columns")));
  const mapped = opened.findIndex((each) => each.is_mapped);
  doubt = (reasons) => mapped >= 0 && !byId("log-columns").firstChild && changeColumns(logs[mapped], doubted(opened[mapped].columns, reasons));
  fill(byId("log-names"), logs.map((log, index) => chip(
    make("b", {}, lastName(log)),
    make("small", {}, opened[index]?.description),
    opened[index]?.columns && button("Change columns", () => changeColumns(log, opened[index].columns)),
    logs.length > 1 && remove(log))));
}

function showPlots(opened, page) {
  const select = byId("flight-choice");
  const show = () => {
    showParts = showFlight(opened[select.selectedIndex], opened.length === 1 && ((parts) => page.change({ parts })));
    page.showParts();
  };
  fill(select, opened.map(({ name }) => make("option", {}, name)));
  select.hidden = byId("several-logs").hidden = opened.length === 1;
  select.onchange = show;
  byId("flight-fold").hidden = !opened.some(({ charts }) => charts.length);
  show();
}

// A card holds ground tests and broken files beside its flights. One press leaves them all out.
function showTrouble(logs, opened, page) {
  const hasParameters = opened.some((each) => each.is_parameter_file); // which may supply what a log lacks
  const reasons = opened.map(({ name, unread, obstacles }) => unread ?? (!hasParameters && obstacles[0] && `${name}: ${obstacles[0]}`));
  const kept = logs.filter((_, index) => !reasons[index]);
  const [count, isBlocked] = [logs.length - kept.length, opened.some((each) => each.unread)];
  const canGoOn = opened.some((each, index) => !reasons[index] && !each.is_parameter_file);
  if (!isBlocked && !(count && canGoOn)) return;
  const headline = logs.length > 1 ? `${count} of these ${logs.length} files cannot be used` : "";
  const banner = verdict("fail", headline, reasons.filter(Boolean), "stopped");
  if (canGoOn) banner.append(buttons(button(`Go on without ${count > 1 ? "them" : "it"}`, () => page.change({ logs: kept }), "primary")));
  fill(byId("log-trouble"), banner);
  reveal(banner);
}

// Why a file cannot be read is kept as `unread`. A server that does not answer stops them all.
const openLog = (log) => call("logs/open", { log }).catch(async (error) => {
  if (!(error instanceof Problem)) throw error;
  await call("jobs");
  const [name, why] = [lastName(log), error.reasons.join(" ")];
  return { unread: why.startsWith(name) ? why : `${name}: ${why}` };
});

// Gives the flights, if all of the logs could be read.
export async function openLogs(logs, page) {
  clearSource();
  showNames(logs, [], page);
  const opened = await attempt(byId("log-status"), "Reading", async ({ text, meter }) => {
    const all = [];
    for (const log of logs) {
      if (!meter.isConnected || all.at(-1)?.form) break;
      text.textContent = `Reading ${lastName(log)}`;
      all.push(await openLog(log));
    }
    return all;
  });
  if (!opened) return null;
  showNames(logs, opened, page);
  const { form } = opened.at(-1);
  const flights = opened.filter((each) => !each.is_parameter_file);
  if (form) askColumns(byId("log-columns"), logs[opened.length - 1], form, page.reopen);
  else showTrouble(logs, opened, page);
  if (form || opened.some((each) => each.unread)) return null;
  if (flights.length) showPlots(flights, page);
  showIntake(flights.length > 0);
  return flights;
}

// A run keeps the data that it used, so it can be tuned again without its logs.
export function showRunSource({ id, result, stored_logs: logs }, onOpen) {
  fill(byId("log-names"), result.logs.map((log) => chip(make("b", {}, log.name), make("small", {}, "as the run keeps it"))),
    logs.length > 0 && button("Open the log, to choose other parts", () => onOpen(logs)), addFlightControls(id));
}

// `result` is that of the first axis, once there is one.
export function showUsedParts(parts, result) {
  const used = result?.logs[byId("flight-choice").selectedIndex]?.segments;
  const unused = parts.length && used ? unusedOf(parts, used) : [];
  if (parts.length || used) showParts(parts.length ? parts : used, unused);
  const isRefused = parts.length > 0 && result?.verdict === "refused";
  // It stays until the next answer, so that the page does not jump meanwhile.
  if (result) fill(byId("part-note"), unusedText(unused, result), isRefused && ` With these parts, ${result.axis} is refused. ${result.reasons[0]}`);
  byId("parts-summary").textContent = result ? `${result.data.duration_s.toFixed(0)} s, chosen ${parts.length ? "by you" : "automatically"}` : "";
}
