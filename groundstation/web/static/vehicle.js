// The page of the vehicle on the link, and of those that this computer has written to.
import { attempt, call } from "./api.js";
import { badge, button, byId, capitalised, fill, hint, make, notes, short, size, table, verdict, when } from "./dom.js";
import { startDownload } from "./intake.js";
import { isChosenLink, link, onLinkChange } from "./link.js";
import { withdraw } from "./proposal.js";
import { offerRecording } from "./recording.js";
import { address, go, here } from "./route.js";
import { offerScript } from "./script.js";
import { refresh, running, station, subscribe } from "./station.js";
import { runLink, uploadsIn, uploadsTable } from "./uploads.js";
import { doNotFly } from "./warning.js";
import { worded } from "./words.js";

const name = ({ system_id: system, firmware, autopilot }) => `Vehicle ${system}: ${firmware ?? autopilot ?? "unknown firmware"}`;

function gainsTable(gains, runIds) {
  const values = (held) => make("div", { className: "values" },
    Object.entries(held.values).map(([parameter, value]) => make("span", {}, `${parameter} `, make("b", {}, short(value)))));
  return table(["Loop", "Gains", "From the run"], gains.map((held) => [
    `${capitalised(held.axis)}, ${held.target}`,
    values(held),
    held.run ? runLink(held.run, runIds) : "none from this computer",
  ]));
}

function findings(all) {
  const flights = [...new Set(all.map(([flight]) => flight))];
  return flights.map((flight) => {
    const found = all.filter(([each]) => each === flight);
    const [fine, wanting] = [true, false].map((wanted) => found.filter(([, , ok]) => ok === wanted));
    return [
      make("h3", {}, `For a ${flight} `, wanting.length ? badge("refused", `${wanting.length} to change`) : badge("pass", "ready")),
      wanting.length > 0 && make("ul", { className: "findings" }, wanting.map(([, setting, , advice]) => make("li", {}, make("b", {}, `${setting}:`), " ", worded(advice)))),
      fine.length > 0 && make("details", {}, make("summary", {}, `What is in order (${fine.length})`), hint(fine.map(([, setting]) => setting).join(", "))),
    ];
  });
}

async function tuneFrom(logId) {
  const job = await startDownload(byId("vehicle-status"), logId);
  if (job) go(address("tune", "", { job: job.id }));
}

function logsTable({ logs, armed }) {
  if (!logs.length) return hint(armed ? "Disarm to list them." : "None.");
  const lines = logs.toReversed().map(([id, bytes]) => [`Log ${id}`, size(bytes), button("Tune from it", () => tuneFrom(id))]);
  return make("div", { className: "long" }, table([], lines, ""));
}

function staleReading({ written }) {
  return [
    notes(["That reading is out of date, since a write has been made or tried. Read the vehicle again to see all that it holds."]),
    written.length > 0 && [make("h3", {}, "The gains last written to it"), gainsTable(written, station.run_ids)],
  ];
}

function freshReading({ found, time }) {
  const { state } = found;
  return [
    doNotFly(state.do_not_fly),
    verdict(state.armed || state.do_not_fly.length ? "refused" : "pass", `${name(state.vehicle)}, as read ${when(time)}`, [], state.armed ? "armed" : "disarmed"),
    found.remarks.map((remark) => notes([remark])),
    make("h3", {}, "The gains that it holds"),
    gainsTable(state.gains, found.run_ids),
    make("div", { className: "pair" }, make("div", {}, findings(found.findings)), make("div", {}, make("h3", {}, "Its logs"), logsTable(found))),
  ];
}

function showReading() {
  const { reading } = station;
  const isShown = reading && isChosenLink(reading.link) && !running("write").length;
  fill(byId("vehicle-state"), isShown && (reading.found ? freshReading(reading) : staleReading(reading)));
}

async function read() {
  withdraw();
  fill(byId("vehicle-state"));
  await attempt(byId("vehicle-status"), "Reading the vehicle", () => call("vehicle/state", link()).finally(refresh));
  showReading();
}

function listVehicles({ vehicles, runIds }) {
  if (!vehicles) return;
  fill(byId("vehicles"), !vehicles.length && hint("None yet. A vehicle is listed once gains have been uploaded to it."),
    vehicles.map(({ vehicle, gains, uploads }) => make("article", {},
      make("h3", {}, name(vehicle), " ", vehicle.hardware_id && make("small", {}, `serial ${vehicle.hardware_id}`)),
      gains.length > 0 && [hint("As last written from this computer:"), gainsTable(gains, runIds)],
      uploadsTable(uploads, runIds, byId("vehicles-status"), { withRun: true }))));
}

// The address may name a card, as #vehicle/uploads does.
export async function showVehicles({ id }) {
  await refresh();
  if (id) byId(`${id}-card`)?.scrollIntoView();
}

// A link to the present address changes nothing, and so would scroll nowhere.
addEventListener("click", ({ target }) => here().page === "vehicle" && target.hash === location.hash && showVehicles(here()));
// A refusal that has been read is not kept for the next visit, when it may no longer hold.
addEventListener("hashchange", () => document.querySelectorAll("#vehicle-page .status > .verdict").forEach((node) => node.remove()));
offerScript();
offerRecording();
byId("check").onclick = read;
onLinkChange(showReading);
subscribe(({ reading }) => [reading, running("write").length], showReading);
subscribe(uploadsIn, listVehicles);
