// The form that says which column of an unknown table is which signal.
import { byId, make, table, verdict } from "./dom.js";

const UNIT_NAMES = { 1: "-1 to 1", us: "µs" };

function select(label, options, value, nothing, show = String) {
  return make("select", { ariaLabel: label }, make("option", { value: "" }, nothing),
    options.map((option) => make("option", { value: option, selected: option === value }, show(option))));
}

export function askMapping(form, onAnswer) {
  const fields = Object.entries(form.units).map(([signal, units]) => {
    const known = form.recognised[signal] ?? {};
    const column = select(`${signal} column`, form.columns, known.name, "none");
    column.required = form.required.includes(signal);
    return {
      signal,
      column,
      unit: select(`${signal} unit`, units, known.unit, "from the header", (unit) => UNIT_NAMES[unit] ?? unit),
      reversed: make("input", { type: "checkbox", ariaLabel: `${signal} reversed`, checked: known.sign === -1 }),
      travel: signal === "aileron" && make("input", {
        ariaLabel: "aileron travel", placeholder: "25, or 1100,1500,1900", pattern: "[\\-0-9., ]*", value: known.travel?.join(",") ?? "",
      }),
    };
  });
  const lines = fields.map((f) => [f.signal.replace("_", " "), f.column, f.unit, f.reversed, f.travel]);
  byId("mapping").replaceChildren(verdict("refused", "say what the columns are", form.problems, "unknown table"),
    make("div", { className: "scroll" }, table(["Signal", "Column", "Unit", "Reversed", "Travel"], lines)),
    make("button", { className: "primary" }, "Read the log"));
  byId("mapping").onsubmit = (event) => {
    event.preventDefault();
    onAnswer(Object.fromEntries(fields.filter((f) => f.column.value).map((f) => [f.signal, {
      name: f.column.value,
      unit: f.unit.value || null,
      sign: f.reversed.checked ? -1 : 1,
      travel: f.travel?.value ? f.travel.value.split(",").map(Number) : [],
    }])));
  };
}
