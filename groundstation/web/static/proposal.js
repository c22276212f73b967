// Present against new values, and the one button that writes to the aircraft.
import { attempt, call, request } from "./api.js";
import { button, buttons, fill, make, notes, reveal, rows, short, table } from "./dom.js";
import { follow } from "./jobs.js";
import { link, onLinkChange } from "./link.js";
import { notice } from "./notices.js";
import { running, subscribe } from "./station.js";
import { shownIn } from "./strip.js";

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

// The server does the writing and keeps the outcome, so the page may be left at any time.
async function write(place, proposal) {
  open = null;
  const job = await attempt(place, "Writing and verifying. Keep the vehicle on and connected.", async (shown) => {
    const started = await call(`proposals/${proposal.id}/write`, {}, { keepalive: true });
    return follow(started, shown, null);
  });
  if (!job || job.seen) return;
  fill(place, shownIn(notice(job), job));
  reveal(place);
}

// `choice` gives the request, and may stop it with a Problem.
export async function propose(place, kind, choice) {
  withdraw();
  const mine = (open = { place });
  const proposal = await attempt(place, "Reading the vehicle", async ({ meter }) => {
    reveal(meter);
    const made = await call(`proposals/${kind}`, { ...link(), ...choice() });
    if (open !== mine) forget(made.id);
    return made;
  });
  if (!proposal || open !== mine) return;
  mine.id = proposal.id;
  fill(place, make("div", { className: "proposal" },
    make("h3", {}, `${proposal.title}, over ${proposal.link}`),
    make("div", { className: "pair" }, make("div", {}, proposal.changes.length > 0 && changesTable(proposal.changes)), make("div", {}, cautions(proposal.rows))),
    buttons(button("Write to the vehicle", () => write(place, proposal), "danger"), button("Leave it", withdraw))));
  reveal(place);
}

onLinkChange(withdraw);
subscribe(() => running("write").length, (writes) => writes && open?.id && withdraw()); // from another tab
addEventListener("hashchange", withdraw);
