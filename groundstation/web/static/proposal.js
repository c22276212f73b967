// Old against new values, and the one button that writes to the aircraft.
import { attempt, call, link } from "./api.js";
import { make, rows, table, verdict } from "./dom.js";

export async function propose(place, kind, body, button) {
  const proposal = await attempt(place, "Reading the vehicle", () => call(`proposals/${kind}`, { ...link(), ...body }), button);
  if (!proposal) return;
  const short = (value) => String(+value.toPrecision(5));
  const changes = table(["Parameter", "Now", "New"], proposal.changes.map(([name, now, next]) => [name, short(now), short(next)]));
  proposal.changes.forEach(([, now, next], i) => changes.children[i + 1].classList.toggle("changed", now !== next));
  async function confirm() {
    const outcome = await attempt(place, "Writing and verifying", () => call(`proposals/${proposal.id}/confirm`, {}), button);
    if (outcome) place.replaceChildren(verdict("pass", outcome.message, [], "done"));
  }
  const warnings = proposal.rows.filter(([label]) => label === "Warning");
  place.replaceChildren(make("h3", {}, proposal.title),
    ...warnings.map(([, text]) => make("p", { className: "note" }, text)),
    changes,
    rows(proposal.rows.filter((row) => !warnings.includes(row))),
    make("div", { className: "buttons" },
      make("button", { className: "danger", onclick: confirm }, "Write to the vehicle"),
      make("button", { onclick: () => place.replaceChildren() }, "Leave it")));
  place.scrollIntoView({ block: "nearest" });
}
