// One axis: the slider, the verdict, now against new, and the fields behind them.
import { stopped } from "./api.js";
import { NORMAL, OFF, weightList } from "./choices.js";
import { byId, capitalised, fill, hint, holdingStill, make, notes, rows, short } from "./dom.js";
import { banner, drawCharts, figures, whenOpen } from "./view.js";

const TYPING_MS = 400;
const WORDS = ["gentle", "normal", "crisp"];
const NO_TUNE = "This log does not hold the autopilot's parameters, so there is no present tune to compare with.";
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

const numberField = (label, meaning) => make("label", { className: "field" }, label,
  make("input", { type: "number", step: "any", ariaLabel: label }), meaning && make("small", {}, meaning));

// `page` gives the present `choices()`, takes a `change` of them, and is told of `typing` at once.
export function loopCard(axis, page) {
  const card = byId("loop-template").content.firstElementChild.cloneNode(true);
  const part = (name) => card.querySelector(`.${name}`);
  const inputs = (name) => [...part(name).querySelectorAll("input")];
  const [slider, included] = [part("slider").querySelector("input"), part("included").querySelector("input")];
  let tunable = {};
  card.id = axis;
  part("axis").textContent = capitalised(axis);
  slider.ariaLabel = `${capitalised(axis)}, from gentle to crisp`;
  included.ariaLabel = `Tune ${axis}`;
  fill(part("weight-fields"), weightLabels(axis).map((label) => numberField(...label)));

  function onTyping(name, apply) {
    let timer;
    part(name).oninput = () => {
      page.typing(card);
      clearTimeout(timer);
      timer = setTimeout(() => card.checkVisibility() && apply(), TYPING_MS);
    };
  }
  function changeOwn(values) {
    const others = Object.entries(page.choices().own).filter(([name]) => !(name in tunable));
    page.change({ own: { ...Object.fromEntries(others), ...values } });
  }
  slider.oninput = () => page.change({ [axis]: slider.valueAsNumber }, { isSmall: true });
  const lookAhead = () => page.lookAhead(axis, () => slider.matches(":hover, :focus"));
  slider.onpointerenter = slider.onfocus = lookAhead;
  included.onchange = () => page.change({ [axis]: included.checked ? NORMAL : OFF }, { needsLogs: included.checked });
  onTyping("weight-fields", () => page.change({ [axis]: inputs("weight-fields").map((field) => field.valueAsNumber) }, { isSmall: true }));
  onTyping("own-fields", () => changeOwn(Object.fromEntries(inputs("own-fields")
    .filter((field) => field.value || field.validity.badInput).map((field) => [field.ariaLabel, field.valueAsNumber]))));
  part("own-clear").onclick = () => changeOwn({});

  function follow({ weights, crispness, target, axis: axes }) {
    if (axes) return page.addPitch();
    page.change({ [axis]: weights ? weightList(weights) : crispness ?? page.choices()[axis], ...(target && { target }) });
  }
  function setFields(name, values) {
    inputs(name).forEach((field, index) => {
      if (field !== document.activeElement) field.value = values[index] ?? "";
    });
  }
  function showOwn({ result, tunable: logged }) {
    if (Object.keys(logged).join() !== Object.keys(tunable).join()) fill(part("own-fields"), Object.keys(logged).map((name) => numberField(name)));
    tunable = logged;
    const { own } = page.choices();
    const proposed = result.autopilot?.parameters;
    inputs("own-fields").forEach((field) => (field.placeholder = short(logged[field.ariaLabel])));
    setFields("own-fields", Object.keys(logged).map((name) => own[name]));
    part("own").hidden = !(result.gains && Object.keys(logged).length);
    part("own").open ||= Object.keys(logged).some((name) => name in own);
    part("own-new").hidden = !proposed;
    part("own-new").onclick = () => changeOwn(Object.fromEntries(Object.keys(logged).map((name) => [name, +short(proposed[name] ?? logged[name])])));
  }
  function clear(...answer) {
    fill(part("answer"), answer);
    for (const name of ["step-chart", "tables", "more-charts", "remarks", "gains", "evidence-body"]) fill(part(name));
    card.classList.remove("stale");
    card.ariaBusy = false;
    part("evidence").hidden = true;
  }

  return {
    card,
    lookAhead,
    // The controls follow the choice at once, and the answer comes later.
    showChoice(choice) {
      const isWeights = Array.isArray(choice);
      included.checked = choice !== OFF;
      card.classList.toggle("off", choice === OFF);
      part("slider").classList.toggle("unused", isWeights);
      if (typeof choice === "number") slider.value = choice;
      slider.ariaValueText = isWeights ? "your own weights" : WORDS[2 * slider.valueAsNumber] ?? slider.value;
      if (isWeights) {
        part("weights").open = true;
        setFields("weight-fields", choice.map((weight) => (Number.isFinite(weight) ? weight : null)));
      }
      if (choice === OFF) clear(hint(`Left out: the vehicle keeps its ${axis} gains.`, axis === "yaw" && YAW_INVITATION));
    },
    showWaiting() {
      card.classList.add("stale");
      card.ariaBusy = true;
      if (!part("answer").querySelector(".verdict")) fill(part("answer"), make("div", { className: "working" }, `Fitting ${axis} to the flight`, make("progress")));
    },
    showProblem: (error) => holdingStill(() => {
      clear(stopped(error));
      card.classList.remove("empty");
    }),
    show: (loop) => holdingStill(() => {
      const { view, result } = loop;
      clear(banner(view, view.advice.filter((advice) => !advice.axis || page.canAddPitch()), follow));
      card.classList.remove("empty");
      card.classList.toggle("unsafe", result.comparison?.verdict === "unsafe");
      card.classList.toggle("refusal", !result.gains && !Array.isArray(page.choices()[axis]));
      const isAlone = result.gains && !view.tables.length;
      fill(part("tables"), view.tables.map((each) => figures(each, view.meanings)), isAlone && !view.sentence && hint(NO_TUNE));
      fill(part("remarks"), notes(view.notes));
      part(isAlone ? "tables" : "gains").append(rows(view.rows, view.meanings) || "");
      drawCharts(part("step-chart"), view.charts.slice(0, 1));
      drawCharts(part("more-charts"), view.charts.slice(1));
      showOwn(loop);
      if (result.weights) setFields("weight-fields", weightList(result.weights));
      part("evidence").hidden = !(view.details.length || view.detail_rows.length);
      whenOpen(part("evidence"), () => {
        fill(part("evidence-body"), rows(view.detail_rows, view.meanings));
        drawCharts(part("evidence-body"), view.details);
      });
    }),
    reset() {
      clear();
      card.classList.add("empty");
      card.classList.remove("refusal");
    },
  };
}
