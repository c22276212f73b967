// The first card: which logs are open, their columns, and the parts of them that are used.
import { attempt, call } from "./api.js";
import { addFlightControls } from "./add_flight.js";
import { askColumns, doubted } from "./columns.js";
import { button, byId, fill, make } from "./dom.js";
import { onPick, store } from "./intake.js";
import { showFlight } from "./segments.js";

const lastName = (log) => log.split("/").at(-1).replace(/(?<=\ufffd)d[89a-f][0-9a-f]{2}/g, ""); // less the escapes of bytes that are no text
let showParts = () => {};
let doubt = () => {};

export function clearSource() {
  for (const id of ["log-status", "log-columns", "log-names"]) fill(byId(id));
  byId("flight-fold").hidden = true;
  showParts = doubt = () => {};
}

// Brings back the form of a table whose columns the user named.
export const doubtColumns = () => doubt();

const chip = (...content) => make("span", { className: "chip" }, content);

function parameterFileButton(logs, page) {
  const input = make("input", { id: "parameter-file", type: "file", className: "unseen", accept: ".param,.params,.parm,.txt" });
  onPick(input, async (listFiles) => {
    const added = await store(byId("log-status"), listFiles);
    if (added) page.change({ logs: [...logs, ...added] });
  });
  return make("label", { className: "button" }, "Add a parameter file", input);
}

function showNames(logs, opened, page) {
  const remove = (log) => Object.assign(button("×", () => page.change({ logs: logs.filter((each) => each !== log) })),
    { ariaLabel: `Leave out ${lastName(log)}` });
  const changeColumns = (log, form) => askColumns(byId("log-columns"), log, form, page.reopen, () => fill(byId("log-columns")));
  const mapped = opened.findIndex((each) => each.is_mapped);
  doubt = () => mapped >= 0 && !byId("log-columns").firstChild && changeColumns(logs[mapped], doubted(opened[mapped].columns));
  fill(byId("log-names"), logs.map((log, index) => chip(
    make("b", {}, lastName(log)),
    make("small", {}, opened[index]?.description),
    opened[index]?.columns && button("Change columns", () => changeColumns(log, opened[index].columns)),
    logs.length > 1 && remove(log))), parameterFileButton(logs, page));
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

// Gives whether all of them could be read.
export async function openLogs(logs, page) {
  clearSource();
  showNames(logs, [], page);
  const opened = await attempt(byId("log-status"), "Reading", async ({ text, meter }) => {
    const all = [];
    for (const log of logs) {
      if (!meter.isConnected || all.at(-1)?.form) break;
      text.textContent = `Reading ${lastName(log)}`;
      all.push(await call("logs/open", { log }));
    }
    return all;
  });
  if (!opened) return false;
  showNames(logs, opened, page);
  const { form } = opened.at(-1);
  const flights = opened.filter((each) => !each.is_parameter_file);
  if (form) askColumns(byId("log-columns"), logs[opened.length - 1], form, page.reopen);
  else if (flights.length) showPlots(flights, page);
  return !form;
}

// A run keeps the data that it used, so it can be tuned again without its logs.
export function showRunSource({ id, result, stored_logs: logs }, onOpen) {
  fill(byId("log-names"), result.logs.map((log) => chip(make("b", {}, log.name), make("small", {}, "as the run keeps it"))),
    logs.length > 0 && button("Open the log, to choose other parts", () => onOpen(logs)), addFlightControls(id));
}

// `result` is that of the first axis, once there is one.
export function showUsedParts(parts, result) {
  const used = result?.logs[byId("flight-choice").selectedIndex]?.segments;
  if (parts.length || used) showParts(parts.length ? parts : used);
  byId("automatic").disabled = !parts.length;
  byId("parts-summary").textContent = result ? `${result.data.duration_s.toFixed(0)} s, chosen ${parts.length ? "by you" : "automatically"}` : "";
}
