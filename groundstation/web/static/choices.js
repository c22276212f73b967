// How to tune, as the address holds it and as the server wants it.
//
//   log=NAME (repeated) or run=ID    where the data come from
//   parts=10~50,60~90                the seconds to use
//   roll=, pitch=, yaw=              a crispness, or four weights (Q, then R), or "off"
//   for=autopilot                    the controller to design for
//   load=4.5                         the airframe's limit, in g
//   own=RLL_RATE_P:0.1 (repeated)    one's own parameters
import { address } from "./route.js";

export const AXES = ["roll", "pitch", "yaw"];
export const NORMAL = 0.5;
export const STOPS = Array.from({ length: 11 }, (_, tenths) => tenths / 10);
export const OFF = "off";
const BOTH = "both";
// Few flights move the rudder enough, so yaw waits to be asked for.
const USUAL = { roll: NORMAL, pitch: NORMAL, yaw: OFF };
// Roll and yaw are judged together, so each one's answer depends on the other's choice.
const LATERAL = ["roll", "yaw"];

const numbers = (text, separator) => text.split(separator).map(parseFloat);

function loopChoice(text, axis) {
  if (!text || text === OFF) return text || USUAL[axis];
  return text.includes(",") ? numbers(text, ",") : parseFloat(text);
}

export function choicesIn(query) {
  return {
    logs: query.getAll("log"),
    run: query.get("run"),
    parts: query.get("parts")?.split(",").map((part) => numbers(part, "~")) ?? [],
    ...Object.fromEntries(AXES.map((axis) => [axis, loopChoice(query.get(axis), axis)])),
    target: query.get("for") ?? BOTH,
    load: parseFloat(query.get("load")) || null,
    own: Object.fromEntries(query.getAll("own").map((pair) => pair.split(":")).map(([name, value]) => [name, parseFloat(value)])),
  };
}

// Without what the user has set by hand. The axes that are left out stay so.
export const usualChoices = (choices) => ({
  ...choices,
  ...Object.fromEntries(AXES.map((axis) => [axis, choices[axis] === OFF ? OFF : NORMAL])),
  parts: [],
  target: BOTH,
  load: null,
  own: {},
});

export const loopsOf = (run) => Object.fromEntries([run, run.pitch, run.yaw].filter(Boolean).map((loop) => [loop.result.axis, loop]));
export const weightList = ({ q, r }) => [...q, r];

// Those that made a saved run.
export function choicesOf(run) {
  const loops = loopsOf(run);
  const choice = (result) => result.crispness ?? (result.weights ? weightList(result.weights) : NORMAL);
  return {
    ...Object.fromEntries(AXES.map((axis) => [axis, loops[axis] ? choice(loops[axis].result) : OFF])),
    target: loops.roll?.result.target ?? BOTH,
    load: run.result.setting.max_load_g ?? null,
    own: Object.assign({}, ...Object.values(loops).map((loop) => loop.result.setting.given)),
  };
}

const dataQuery = ({ logs, parts }) => ({ log: logs, parts: parts.map((part) => part.join("~")).join(",") });

export const draftAddress = (choices) => address("tune", "", {
  ...dataQuery(choices),
  run: !choices.logs.length && choices.run,
  ...Object.fromEntries(AXES.map((axis) => [axis, choices[axis] !== USUAL[axis] && String(choices[axis])])),
  for: choices.target !== BOTH && choices.target,
  load: choices.load && String(choices.load),
  own: Object.entries(choices.own).map((pair) => pair.join(":")),
});

export const runAddress = (id, choices) => address("runs", id, dataQuery(choices));

export function tuneRequest(choices, axes) {
  const [first, ...further] = axes.map((axis) => choices[axis]).map((choice) =>
    (Array.isArray(choice) ? { weights: { q: choice.slice(0, 3), r: choice[3] } } : { crispness: choice }));
  const [log, ...others] = choices.logs;
  return {
    ...(log ? { log, more_logs: others, windows: choices.parts } : { run: choices.run }),
    axes,
    ...first,
    ...Object.fromEntries(further.map((feel, index) => [axes[index + 1], feel])),
    target: axes[0] === "roll" ? choices.target : BOTH,
    parameters: choices.own,
    max_load_g: choices.load,
  };
}

export const previewRequest = (choices, axis) =>
  tuneRequest(choices, LATERAL.includes(axis) ? LATERAL.filter((each) => choices[each] !== OFF) : [axis]);
