// The form that says which column of a table is which signal.
import { attempt, call } from "./api.js";
import { button, buttons, capitalised, fill, hint, make, reveal, table, verdict } from "./dom.js";
import { recall, remember } from "./route.js";

const UNIT_NAMES = { 1: "as it is", us: "µs", ddeg: "0.1 deg", cdeg: "0.01 deg" };
const USUAL = ["airspeed", "pitch", "pitch_rate", "elevator", "roll_demand"];
const HEADINGS = ["Signal", "Column", "Unit", "Factor", "Reversed", "Travel"];

function select(label, options, value, nothing, show = String) {
  return make("select", { ariaLabel: label }, make("option", { value: "" }, nothing),
    options.map((option) => make("option", { value: option, selected: option === value }, show(option))));
}

function signalFields(signal, form, known = {}) {
  const name = signal.replaceAll("_", " ");
  // A unit may begin with a factor, as in 0.061deg/s.
  const [, factor = "", unit = known.unit] = known.unit?.match(/^([\d.]+(?:e-?\d+)?)([a-z%].*)$/) ?? [];
  const units = [...new Set([...form.units[signal], unit].filter(Boolean))];
  return {
    signal,
    label: capitalised(name) + (form.required.includes(signal) ? " *" : ""),
    column: select(`${name} column`, form.columns, known.name, "none"),
    unit: select(`${name} unit`, units, unit, "not stated", (each) => UNIT_NAMES[each] ?? each),
    factor: make("input", { type: "number", step: "any", min: 0, placeholder: "1", ariaLabel: `${name} factor`, value: factor }),
    reversed: make("input", { type: "checkbox", ariaLabel: `${name} reversed`, checked: known.sign === -1 }),
    travel: form.with_travel.includes(signal) && make("input", {
      ariaLabel: `${name} travel`,
      placeholder: "25, or 1100,1500,1900",
      value: known.travel?.join(",") ?? "",
    }),
  };
}

// A bare share has no name to put a factor before, and so is given in per cent.
function unitOf({ unit: { value: unit }, factor: { value: factor } }) {
  if (!unit || !factor || +factor === 1) return unit || null;
  return unit === "1" ? `${100 * factor}%` : factor + unit;
}

// A signal that the server would recognise must be named to be left out, with no column.
function entries(fields, form) {
  const named = fields.filter(({ signal, column }) => column.value || signal in form.recognised);
  return Object.fromEntries(named.map((field) => [field.signal, !field.column.value ? { name: "" } : {
    name: field.column.value,
    unit: unitOf(field),
    sign: field.reversed.checked ? -1 : 1,
    travel: (field.travel.value ?? "").split(/[\s,;]+/).filter(Boolean).map(Number),
  }]));
}

const fieldsTable = (fields) => table(HEADINGS, fields.map((f) => [f.label, f.column, f.unit, f.factor, f.reversed, f.travel]), "stacking columns");

// For a table that could be read with the user's entries, and then gave nothing.
export const doubted = (form, reasons = []) =>
  ({ ...form, problems: ["Read this way, the log was refused. Check each column, unit and sign.", ...reasons] });

// The form stays, with its entries, until the log has been read. The server then keeps the answer.
export function askColumns(place, log, form, onRead, onCancel) {
  const key = `columns of ${log}`;
  const known = recall(key) ?? form.recognised;
  const fields = Object.keys(form.units).map((signal) => signalFields(signal, form, known[signal]));
  const isUsual = ({ signal }) => [...form.required, ...USUAL].includes(signal) || signal in known;
  // An extra that was only recognised by its name is left out until it has a unit. Airspeed is worth asking for.
  const isMeant = ({ signal, column, unit }) =>
    unit.value || column.value !== form.recognised[signal]?.name || [...form.required, "airspeed"].includes(signal);
  const problems = (texts) => texts.length > 0 && verdict("refused", "say what they hold", texts, "columns");
  const status = make("div", { className: "status", role: "status" }, problems(form.problems));
  const submit = make("button", { className: "primary" }, "Read the log");

  async function read(event) {
    event.preventDefault();
    const opened = await attempt(status, "Reading the log", () => call("logs/open", { log, mapping: entries(fields.filter(isMeant), form) }), submit);
    if (opened && !opened.form) {
      fill(place);
      remember(key, undefined);
      return onRead(opened);
    }
    if (opened) fill(status, problems(opened.form.problems));
    reveal(status);
  }
  function cancel() {
    remember(key, undefined);
    onCancel();
  }

  fill(place, make("form", { onsubmit: read, oninput: () => remember(key, entries(fields, form)) },
    make("h3", {}, `The columns of ${log.split("/").at(-1)}`),
    status,
    hint("Roll needs the signals marked *. Pitch needs pitch, pitch rate and elevator too. Give the airspeed if you have it: the gains scale with it. ",
      "A column whose unit is not known is left out. A surface in degrees or µs needs its travel: the full deflection, or low, trim and high."),
    fieldsTable(fields.filter(isUsual)),
    make("details", {}, make("summary", {}, "More signals: a quaternion, elevons, a V-tail, the position"),
      hint("A quaternion stands for roll and pitch, and a pair of surfaces for what they move together. Each of a pair is positive with its trailing edge up."),
      fieldsTable(fields.filter((field) => !isUsual(field)))),
    buttons(submit, onCancel && button("Cancel", cancel))));
}
