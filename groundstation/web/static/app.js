// The pages around the main path: the vehicle, the review and the list of runs.
import { attempt, call, follow, link, onFile, pullLog, sendFile } from "./api.js";
import { byId, make, showView, table, verdict } from "./dom.js";
import { propose } from "./proposal.js";
import { openLog, openRun } from "./tune.js";

const badge = (kind, text = kind) => make("span", { className: `badge ${kind}` }, text);
const date = (run) => (run.created ? new Date(run.created).toLocaleString() : run.id);

async function listRuns() {
  const runs = await attempt(byId("runs-status"), "Reading", () => call("runs")) ?? [];
  const lines = runs.map((run) => [
    date(run),
    run.logs.join(", "),
    badge(run.verdict),
    run.validation ? badge(run.validation) : "not flown",
    Object.values(run.gains ?? {}).map((gain) => gain.toFixed(3)).join(", "),
    make("button", { onclick: () => openRun(run.id) }, "Open"),
    make("a", { href: `/api/runs/${encodeURIComponent(run.id)}/report`, target: "_blank" }, "Report"),
  ]);
  byId("run-list").replaceChildren(lines.length ? table(["When", "Log", "Check", "Simulator", "k_phi, k_p, k_int", "", ""], lines)
    : make("p", { className: "hint" }, "None yet. A run is saved when you validate it or open its report."));
  const options = runs.filter((run) => run.gains).map((run) => make("option", { value: run.id }, `${date(run)}: k_phi ${run.gains.k_phi.toFixed(2)}`));
  byId("review-run").replaceChildren(...options, make("option", { value: "" }, "not known"));
}

async function checkVehicle() {
  byId("vehicle-state").replaceChildren();
  const state = await attempt(byId("vehicle-status"), "Reading the vehicle", () => call("vehicle/state", link()), byId("check"));
  if (!state) return;
  const findings = Map.groupBy(state.findings, ([flight]) => flight);
  const logs = state.logs.toReversed().map(([id, size]) => [
    `Log ${id}`, `${(size / 1e6).toFixed(1)} MB`, make("button", { onclick: () => openLog((shown) => pullLog(shown, id)) }, "Tune from it"),
  ]);
  byId("vehicle-state").replaceChildren(
    verdict(state.armed ? "refused" : "pass", state.description, [], state.armed ? "armed" : "disarmed"),
    make("div", { className: "pair" },
      make("div", {}, [...findings].flatMap(([flight, found]) => [
        make("h3", {}, `For a ${flight}`),
        table([], found.map(([, setting, ok, advice]) => [badge(ok ? "pass" : "fail", ok ? "ok" : "change"), setting, ok ? "" : advice])),
      ])),
      make("div", {}, make("h3", {}, "Logs"), logs.length ? table([], logs) : state.armed ? "Disarm to list them." : "None.")));
}

async function record(shown) {
  const stored = await follow(await call("vehicle/record", link()), shown, "Stop and tune");
  if (stored) openLog(async () => stored);
}

function review(getLog) {
  byId("review-result").replaceChildren();
  return attempt(byId("review-status"), "Scoring the flight", async (shown) => {
    const stored = await getLog(shown);
    if (!stored) return;
    const found = await call("reviews", { log: stored.log, run: byId("review-run").value || null });
    showView(byId("review-result"), found.view, "Ground track");
    byId("review-result").append(make("a", { href: `/api/reviews/${found.id}/report`, target: "_blank" }, "Printable report"));
  });
}

function showPage() {
  const pages = [...document.querySelectorAll(".page")];
  const page = pages.find(({ id }) => `#${id}` === location.hash) ?? pages[0];
  pages.forEach((each) => (each.hidden = each !== page));
  document.querySelectorAll("nav a").forEach((tab) => (tab.ariaCurrent = tab.hash === `#${page.id}` ? "page" : null));
  scrollTo(0, 0);
  if (["runs", "review"].includes(page.id)) listRuns();
}

document.ondragover = document.ondragleave = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
};
document.ondrop = (event) => {
  document.ondragleave(event);
  const [file] = event.dataTransfer.files;
  if (file) (byId("review").hidden ? openLog : review)((shown) => sendFile(file, shown));
};
byId("link").value = localStorage.getItem("link") ?? "auto";
byId("link").onchange = () => localStorage.setItem("link", byId("link").value);
byId("check").onclick = checkVehicle;
byId("vehicle-rollback").onclick = () => {
  byId("vehicle-state").replaceChildren();
  propose(byId("vehicle-status"), "rollback", {}, byId("vehicle-rollback"));
};
byId("record").onclick = () => attempt(byId("record-status"), "Connecting", record, byId("record"));
byId("review-pull").onclick = () => review(pullLog);
onFile(byId("review-file"), (file) => review((shown) => sendFile(file, shown)));
onhashchange = showPage;
showPage();
