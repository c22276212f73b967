// Present against new values, and the one button that writes to the aircraft.
import { attempt, call, request } from "./api.js";
import { button, buttons, fill, make, notes, rows, short, table, verdict } from "./dom.js";
import { link, onLinkChange } from "./link.js";
import { showWarning } from "./warning.js";

let open = null; // the place and the id of the proposal that is shown, or on its way

const forget = (id) => request(`proposals/${id}/withdraw`, {}).catch(() => {});

// A proposal holds for the choices that it was made with, so any change must call this.
export function withdraw() {
  if (!open) return;
  fill(open.place);
  if (open.id) forget(open.id);
  open = null;
}

// Each warning stands out, and none is folded away.
export function cautions(pairs) {
  const isWarning = ([label]) => ["Warning", "Left out"].includes(label);
  return [pairs.filter(isWarning).map(([, text]) => notes([text])), rows(pairs.filter((pair) => !isWarning(pair)))];
}

function changesTable(changes) {
  const shown = table(["Parameter", "Now", "New"], changes.map(([name, now, next]) => [name, short(now, 5), short(next, 5)]), "changes");
  changes.forEach(([, now, next], index) => shown.tBodies[0].rows[index].classList.toggle("changed", now !== next));
  return shown;
}

// `onWritten` is called after any attempt to write, since a failed one is journalled too.
export async function propose(place, kind, body, onWritten) {
  withdraw();
  const mine = (open = { place });
  const proposal = await attempt(place, "Reading the vehicle", () => call(`proposals/${kind}`, { ...link(), ...body }));
  if (!proposal || open !== mine) return;
  mine.id = proposal.id;

  async function write() {
    open = null;
    const outcome = await attempt(place, "Writing and verifying", () => call(`proposals/${proposal.id}/confirm`, {}));
    if (outcome) {
      const isSafe = !outcome.do_not_fly.length;
      fill(place, verdict(isSafe ? "pass" : "fail", `${outcome.message} The link was ${outcome.link}.`, [], isSafe ? "done" : "do not fly"));
    }
    showWarning();
    onWritten();
  }
  fill(place, make("div", { className: "proposal" },
    make("h3", {}, `${proposal.title}, over ${proposal.link}`),
    make("div", { className: "pair" }, make("div", {}, proposal.changes.length > 0 && changesTable(proposal.changes)), make("div", {}, cautions(proposal.rows))),
    buttons(button("Write to the vehicle", write, "danger"), button("Leave it", withdraw))));
  place.scrollIntoView({ block: "nearest" });
}

onLinkChange(withdraw);
addEventListener("hashchange", withdraw);
