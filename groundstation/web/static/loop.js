// One axis: the slider, the verdict, now against new, and the fields behind them.
import { stopped } from "./api.js";
import { NORMAL, OFF, weightList } from "./choices.js";
import { button, buttons, byId, capitalised, fill, hint, holdingStill, make, rows, short } from "./dom.js";
import { numberField, numberFields } from "./numbers.js";
import { banner, drawCharts, figures, whenOpen } from "./view.js";

const LARGEST_OWN = 1e5;
const WORDS = ["gentle", "normal", "crisp"];
const CONTROLS = { roll: "aileron", pitch: "elevator" };

const YAW_WEIGHTS = [
  ["Q sideslip", "The cost of flying out of balance."],
  ["Q wag", "More damps the tail."],
  ["Q bank", "The cost of an error in bank."],
  ["R rudder", "The cost of moving it. More is gentler."],
];
const YAW_INVITATION = " If this flight had rudder kicks, or the Lua script's test, tick the box to tune the yaw damper and the rudder mix.";

const weightLabels = (axis) => axis === "yaw" ? YAW_WEIGHTS : [
  [`Q ${axis}`, "The cost of an error in angle."],
  ["Q rate", "More damps the motion."],
  ["Q integral", "More trims out a steady error sooner."],
  [`R ${CONTROLS[axis]}`, "The cost of moving it. More is gentler."],
];

const needOfOwn = (value) => !(value >= 0 && value <= LARGEST_OWN) && `from 0 to ${LARGEST_OWN}`;
const needOfWeight = (value, index) => (index === 3 ? !(value > 0) && "above 0" : (value === null || value < 0) && "0 or more");

// `page` gives the present `choices()`, takes a `change` of them, and is told of `typing` at once.
export function loopCard(axis, page) {
  const card = byId("loop-template").content.firstElementChild.cloneNode(true);
  const part = (name) => card.querySelector(`.${name}`);
  const [slider, included] = [part("slider").querySelector("input"), part("included").querySelector("input")];
  let ownNames = [];
  let lastChoice = NORMAL; // comes back when the axis is ticked again
  card.id = axis;
  part("axis").textContent = capitalised(axis);
  slider.ariaLabel = `${capitalised(axis)}, from gentle to crisp`;
  included.ariaLabel = `Tune ${axis}`;
  fill(part("weight-fields"), weightLabels(axis).map((label) => numberField(...label)));

  const fields = (name, need, apply) => numberFields(part(name), { need, apply, typing: () => page.typing(card), giveUp: page.showAgain });
  const weightFields = fields("weight-fields", needOfWeight, (values) => page.change({ [axis]: values }, { isSmall: true }));
  const ownFields = fields("own-fields", needOfOwn, changeOwn);
  const dropTyping = () => [weightFields, ownFields].forEach((each) => each.drop());

  // One value or null for each field.
  function changeOwn(values) {
    const others = Object.entries(page.choices().own).filter(([name]) => !ownNames.includes(name));
    const own = values.map((value, index) => [ownNames[index], value]).filter(([, value]) => value !== null);
    ownFields.drop();
    page.change({ own: Object.fromEntries([...others, ...own]) });
  }
  slider.oninput = () => {
    weightFields.drop();
    page.change({ [axis]: slider.valueAsNumber }, { isSmall: true });
  };
  const lookAhead = () => page.lookAhead(axis, () => slider.matches(":hover, :focus"));
  slider.onpointerenter = slider.onfocus = lookAhead;
  const include = () => page.change({ [axis]: lastChoice }, { needsLogs: true });
  included.onchange = () => (included.checked ? include() : page.change({ [axis]: OFF }));
  part("own-clear").onclick = () => changeOwn([]);

  function follow({ weights, crispness, target, axis: axes }) {
    if (axes) return page.take(axes);
    weightFields.drop();
    page.change({ [axis]: weights ? weightList(weights) : crispness ?? page.choices()[axis], ...(target && { target }) });
  }
  function undoChoices() {
    dropTyping();
    page.undoChoices();
  }
  // A field that stays is not made anew, so that it keeps its text and the focus.
  function showOwnFields(names) {
    const [{ own }, old] = [page.choices(), [...part("own-fields").children]];
    if (names.join() !== ownNames.join()) {
      const focused = document.activeElement;
      fill(part("own-fields"), names.map((name) => old[ownNames.indexOf(name)] ?? numberField(name)));
      focused.focus({ preventScroll: true });
    }
    ownNames = names;
    ownFields.show(names.map((name) => own[name]));
    part("own").hidden = !names.length;
    part("own").open ||= names.some((name) => name in own);
  }
  function showOwn({ result, tunable, also_changed: others }) {
    const [logged, proposed] = [{ ...tunable, ...others }, result.autopilot?.parameters];
    part("own-new").hidden = !proposed;
    if (!result.gains) return showOwnFields(ownNames.filter((name) => name in page.choices().own));
    showOwnFields(Object.keys(logged));
    ownFields.inputs().forEach((field) => (field.placeholder = short(logged[field.ariaLabel])));
    part("own-new").onclick = () => changeOwn(ownNames.map((name) => +short(proposed[name] ?? logged[name])));
  }
  function clear(...answer) {
    fill(part("answer"), answer);
    for (const name of ["slider-note", "step-chart", "tables", "more-charts", "gains", "evidence-body"]) fill(part(name));
    card.classList.remove("stale", "outdated");
    card.ariaBusy = false;
    part("evidence").hidden = true;
  }

  return {
    card,
    lookAhead,
    include,
    showSliderNote: (text) => holdingStill(() => fill(part("slider-note"), text)),
    // The controls follow the choice at once, and the answer comes later.
    showChoice(choice) {
      const isWeights = Array.isArray(choice);
      included.checked = choice !== OFF;
      if (choice === OFF) dropTyping();
      else lastChoice = choice;
      card.classList.toggle("off", choice === OFF);
      part("slider").classList.toggle("unused", isWeights);
      if (typeof choice === "number") slider.value = choice;
      slider.ariaValueText = isWeights ? "your own weights" : WORDS[2 * slider.valueAsNumber] ?? slider.value;
      if (isWeights) {
        part("weights").open = true;
        weightFields.show(choice);
      }
      if (choice === OFF) clear(hint(`Left out: the vehicle keeps its ${axis} gains.`, axis === "yaw" && YAW_INVITATION));
    },
    showWaiting() {
      card.classList.add("stale");
      card.ariaBusy = true;
      if (!part("answer").querySelector(".verdict")) fill(part("answer"), make("div", { className: "working" }, `Fitting ${axis} to the flight`, make("progress")));
    },
    // The last result stays, greyed, and so do the fields that may be the cause.
    showProblem: (error) => holdingStill(() => {
      const [failure, { own }] = [stopped(error), page.choices()];
      failure.append(buttons(button("Try again", page.showAgain), page.hasChoices() && button("Go back to the usual settings", undoChoices)));
      fill(part("answer"), failure, part("step-chart").firstChild && hint("The figures below are those of the last settings that worked."));
      fill(part("slider-note"));
      card.classList.remove("empty", "stale", "refusal");
      card.classList.add("outdated");
      card.ariaBusy = false;
      showOwnFields(ownNames.length ? ownNames : Object.keys(own).filter((name) => needOfOwn(own[name])));
      [weightFields, ownFields].forEach((each) => each.showRefusal(error.reasons));
    }),
    show: (loop) => holdingStill(() => {
      const { view, result } = loop;
      clear(banner(view, page.adviceFor(loop), follow));
      card.classList.remove("empty");
      card.classList.toggle("unsafe", result.comparison?.verdict === "unsafe");
      card.classList.toggle("refusal", !result.gains && !Array.isArray(page.choices()[axis]));
      const isAlone = result.gains && !view.tables.length;
      fill(part("tables"), view.tables.map((each) => figures(each, view.meanings)));
      part(isAlone ? "tables" : "gains").append(rows(view.rows, view.meanings) || "");
      drawCharts(part("step-chart"), view.charts.slice(0, 1));
      drawCharts(part("more-charts"), view.charts.slice(1));
      showOwn(loop);
      if (result.weights) weightFields.show(weightList(result.weights));
      part("evidence").hidden = !(view.details.length || view.detail_rows.length);
      whenOpen(part("evidence"), () => {
        fill(part("evidence-body"), rows(view.detail_rows, view.meanings));
        drawCharts(part("evidence-body"), view.details);
      });
    }),
    reset() {
      lastChoice = NORMAL;
      clear();
      dropTyping();
      showOwnFields([]);
      part("own-new").hidden = true;
      card.classList.add("empty");
      card.classList.remove("refusal");
    },
  };
}
