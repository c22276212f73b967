// A table of uploads, each with what can still be done about it.
import { badge, button, buttonLink, buttons, make, table, when } from "./dom.js";
import { propose } from "./proposal.js";
import { address } from "./route.js";

const STATES = {
  done: () => badge("pass", "written"),
  undone: () => badge("", "undone"),
  unfinished: () => badge("fail", "unfinished: do not fly"),
};

// A run that was made in another workspace has no page here.
export const runLink = (folder, runIds) => (runIds[folder] ? make("a", { href: address("runs", runIds[folder]) }, runIds[folder]) : folder);

// A rollback is proposed in `place`.
export function uploadsTable(uploads, runIds, place, onWritten, { withRun }) {
  const actions = ({ id, state, run }, canRollBack) => buttons(
    state === "done" && runIds[run] && buttonLink("Did it work?", address("review", "", { run: runIds[run] })),
    canRollBack && button("Roll back", () => propose(place, "rollback", { upload: id }, onWritten)));
  return table(["Uploaded", "To", withRun ? "Run" : "Vehicle", "State", ""], uploads.toReversed().map(({ journal, axes, can_roll_back: canRollBack }) => [
    when(journal.created),
    `${journal.target}: ${axes.join(" and ") || "the script's settings"}`,
    withRun ? runLink(journal.run, runIds) : String(journal.vehicle.system_id),
    journal.went_back ? [badge("refused", "went back"), " ", journal.went_back] : STATES[journal.state](),
    actions(journal, canRollBack),
  ]));
}
