// The first screen of a result: what a pilot needs, for all its axes together.
import { call, stopped } from "./api.js";
import { button, byId, fill, holdingStill, make, rows } from "./dom.js";
import { banner, figures } from "./view.js";
import { worded } from "./words.js";

const scrollTo = (id) => byId(id).scrollIntoView({ block: "start" });

function validate() {
  scrollTo("next-steps");
  byId("validate").click();
}

// By the code of the next step.
const WAYS_ON = {
  next_validate: () => button("Start the simulator", validate, "primary"),
  next_upload: () => button("Go to the upload", () => scrollTo("upload-card"), "primary"),
  next_retune: () => button("Go to the sliders", () => scrollTo("loops")),
};

const unbroken = (table) => ({ ...table, lines: table.lines.map((line) => ({ ...line, cells: line.cells.map(worded) })) });
const tables = (className, some) => some.length > 0 && make("div", { className }, some.map((each) => figures(unbroken(each), {})));

// No warning is folded away.
const warnings = (texts) => texts.length > 0 &&
  make("div", { className: "note" }, make("ul", {}, texts.map((text) => make("li", {}, worded(text)))));

export const briefingParts = (briefing, wayOn = WAYS_ON[briefing.next_code]?.()) => [
  banner(briefing),
  warnings(briefing.warnings),
  rows(briefing.rows),
  make("div", { className: "side-by-side" }, tables("effects", briefing.tables),
    briefing.parameters.length > 0 && make("div", {}, make("h3", {}, briefing.parameters_title), tables("parameters", briefing.parameters))),
  briefing.next_step && make("p", { className: "next" }, make("span", {}, make("strong", {}, "Next"), " ", briefing.next_step), wayOn),
];

let latest = null;

// Takes what `showNextSteps` does. While the gains are on their way, the last briefing is greyed.
export async function showTuneBriefing({ state, loops, run }) {
  const [card, mine] = [byId("briefing"), (latest = Symbol())];
  card.classList.add("stale");
  card.inert = true;
  if (state === "waiting") return;
  let parts = null;
  if (run) parts = briefingParts(run.briefing);
  else if (loops?.length) parts = await call("briefing", loops.map(({ result }) => result)).then(briefingParts, stopped);
  if (mine !== latest) return;
  holdingStill(() => {
    fill(card, parts);
    card.hidden = !parts;
  });
  card.classList.remove("stale");
  card.inert = false;
}

export function clearTuneBriefing() {
  latest = null;
  byId("briefing").hidden = true;
}
