// A table of uploads, each with what can still be done about it.
import { badge, button, buttonLink, buttons, make, table, when } from "./dom.js";
import { propose } from "./proposal.js";
import { address } from "./route.js";
import { running } from "./station.js";

const STATES = {
  done: (canRollBack) => (canRollBack ? badge("pass", "written") : badge("", "nothing changed")),
  undone: () => badge("", "undone"),
  unfinished: () => (running("write").length ? badge("refused", "unfinished: writing") : badge("fail", "unfinished: do not fly")),
};

// A run that was made in another workspace has no page here.
export const runLink = (folder, runIds) => (runIds[folder] ? make("a", { href: address("runs", runIds[folder]) }, runIds[folder]) : folder);

// All that a table of uploads depends on, for `subscribe`.
export const uploadsIn = ({ hangar, run_ids: runIds }) => ({ vehicles: hangar?.vehicles, runIds, writes: running("write").length });

// A rollback is proposed in `place`.
export function uploadsTable(uploads, runIds, place, { withRun }) {
  const actions = ({ id, state, run }, canRollBack) => buttons(
    state === "done" && runIds[run] && buttonLink("Did it work?", address("review", "", { run: runIds[run] })),
    canRollBack && !running("write").length && button("Roll back", () => propose(place, "rollback", () => ({ upload: id }))));
  return table(["Uploaded", "To", withRun ? "Run" : "Vehicle", "State", ""], uploads.toReversed().map(({ journal, axes, can_roll_back: canRollBack }) => [
    when(journal.created),
    `${journal.target}: ${axes.join(" and ") || "the script's settings"}`,
    withRun ? runLink(journal.run, runIds) : String(journal.vehicle.system_id),
    journal.went_back ? [badge("refused", "went back"), " ", journal.went_back] : STATES[journal.state](canRollBack),
    actions(journal, canRollBack),
  ]));
}
