// Adding a new flight to a saved run, which gives a new run.
import { attempt, call, runPath } from "./api.js";
import { askColumns } from "./columns.js";
import { byId, make, when } from "./dom.js";
import { onPick, store } from "./intake.js";
import { address, go, stillHere } from "./route.js";

async function add(run, logs) {
  const isHere = stillHere();
  const made = await attempt(byId("log-status"), "Fitting the flights together", async () => {
    for (const log of logs) {
      const { form } = await call("logs/open", { log });
      if (form) return void askColumns(byId("log-columns"), log, form, () => add(run, logs));
    }
    return call(runPath(run, "/flights"), { logs });
  });
  if (made && isHere()) go(address("runs", made.id));
}

export function addFlightControls(run) {
  const input = make("input", { id: "added-flight", type: "file", className: "unseen", multiple: true });
  onPick(input, async (listFiles) => {
    const logs = await store(byId("log-status"), listFiles);
    if (logs) add(run, logs);
  });
  const select = make("select", { id: "added-log", ariaLabel: "Add a stored flight", hidden: true }, make("option", { value: "" }, "Add a stored flight…"));
  select.onchange = () => {
    add(run, [select.value]);
    select.value = "";
  };
  call("logs").then((logs) => {
    select.append(...logs.map(({ log, label, name, created }) => make("option", { value: log }, `${when(created)}: ${label || name}`)));
    select.hidden = !logs.length;
  }, () => {}); // the file button still serves
  return [make("label", { className: "button" }, "Add a flight", input), select];
}
