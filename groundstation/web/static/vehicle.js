// The page of the vehicle on the link, and of those that this computer has written to.
import { attempt, call } from "./api.js";
import { badge, button, byId, capitalised, fill, hint, make, short, size, table, verdict, when } from "./dom.js";
import { startDownload } from "./intake.js";
import { follow, runningJobs } from "./jobs.js";
import { link, onLinkChange } from "./link.js";
import { showMeters } from "./meters.js";
import { withdraw } from "./proposal.js";
import { address, go, here, recall, remember } from "./route.js";
import { offerScript } from "./script.js";
import { runLink, uploadsTable } from "./uploads.js";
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
      wanting.length > 0 && make("ul", { className: "findings" }, wanting.map(([, setting, , advice]) => make("li", {}, make("b", {}, setting), " ", worded(advice)))),
      fine.length > 0 && make("details", {}, make("summary", {}, `${fine.length} in order`), hint(fine.map(([, setting]) => setting).join(", "))),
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

function showReading(reading) {
  if (reading?.link !== JSON.stringify(link())) return fill(byId("vehicle-state"));
  const { found, time } = reading;
  const { state } = found;
  fill(byId("vehicle-state"),
    doNotFly(state.do_not_fly),
    verdict(state.armed || state.do_not_fly.length ? "refused" : "pass", name(state.vehicle), [], state.armed ? "armed" : "disarmed"),
    make("h3", {}, "The gains that it holds ", make("small", {}, `as read ${when(time)}`)),
    gainsTable(state.gains, found.run_ids),
    make("div", { className: "pair" }, make("div", {}, findings(found.findings)), make("div", {}, make("h3", {}, "Its logs"), logsTable(found))));
}

function keepReading(reading) {
  if (here().page !== "vehicle") return;
  remember("reading", reading);
  showReading(reading);
}

async function read() {
  withdraw();
  keepReading(null);
  const asked = link();
  const found = await attempt(byId("vehicle-status"), "Reading the vehicle", () => call("vehicle/state", asked), byId("check"));
  if (found) keepReading({ found, link: JSON.stringify(asked), time: Date.now() });
}

// The uploads that a reading knew of. With any other, the gains that it shows may be gone.
const outline = (uploads) => uploads.map(({ journal }) => journal.id + journal.state).join();

async function listVehicles() {
  const listed = await attempt(byId("vehicles-status"), "Reading", () => call("vehicles"));
  if (!listed) return;
  const { hangar: { vehicles }, run_ids: runIds } = listed;
  const known = recall("reading")?.found.state;
  if (known?.uploads.length && !vehicles.some(({ uploads }) => outline(uploads) === outline(known.uploads))) keepReading(null);
  fill(byId("vehicles"), !vehicles.length && hint("None yet. A vehicle is listed once gains have been uploaded to it."),
    vehicles.map(({ vehicle, gains, uploads }) => make("article", {},
      make("h3", {}, name(vehicle), " ", vehicle.hardware_id && make("small", {}, `serial ${vehicle.hardware_id}`)),
      gains.length > 0 && [hint("As last written from this computer:"), gainsTable(gains, runIds)],
      uploadsTable(uploads, runIds, byId("vehicle-status"), written, { withRun: true }))));
}

function written() {
  keepReading(null);
  listVehicles();
}

async function record(start) {
  const work = async (shown) => (await follow(await start(), shown, "Stop and tune", (job) => showMeters(byId("record-meters"), job.meters))).result;
  const stored = await attempt(byId("record-status"), "Connecting", work, byId("record"));
  if (stored && here().page === "vehicle") go(address("tune", "", { log: stored.log }));
}

export async function showVehicles() {
  showReading(recall("reading"));
  listVehicles();
  const job = (await runningJobs().catch(() => [])).find(({ kind }) => kind === "recording");
  if (job && !byId("record").disabled) record(() => job);
}

offerScript(written);
byId("check").onclick = read;
byId("record").onclick = () => record(() => call("vehicle/record", link()));
onLinkChange(() => showReading(recall("reading")));
