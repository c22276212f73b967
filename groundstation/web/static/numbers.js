// Fields for numbers. What is half typed or out of range is not applied, and the page says why.
import { Problem } from "./api.js";
import { byId, make, reveal } from "./dom.js";

const TYPING_MS = 400;
const DECIMAL = /^[-+]?(\d+|\d*[.,]\d+)(e[-+]?\d+)?$/i;
const THOUSANDS = /^[1-9]\d{0,2},\d{3}$/;
const ARROWS = { ArrowUp: 1, ArrowDown: -1 };

// Null if it is empty, and NaN if it is no number. The decimal mark may be a comma.
function valueOf(input) {
  const text = input.value.trim();
  if (!text) return null;
  return DECIMAL.test(text) && !THOUSANDS.test(text) ? Number(text.replace(",", ".")) : NaN;
}

// By one in the second digit, since a gain may be 0.003 or 30.
function stepped(value, direction) {
  const step = value ? 10 ** (Math.floor(Math.log10(Math.abs(value) * (1 + direction * 1e-9))) - 1) : 0.01;
  return +Math.max(value + direction * step, 0).toPrecision(6);
}

// As text, because a browser's own number field hides what it cannot read, and steps by 1.
export const numberField = (label, meaning) => make("label", { className: "field" }, label,
  make("input", { inputMode: "decimal", autocomplete: "off", ariaLabel: label }), meaning && make("small", {}, meaning));

// For the inputs in `box`. `need` gives what a value or null must be, if it is not that.
// `typing` is called as soon as a change is on its way, and then either `apply` or `giveUp`.
export function numberFields(box, { need, typing, apply, giveUp }) {
  const message = make("p", { className: "wrong", role: "alert" });
  const inputs = () => [...box.querySelectorAll("input")];
  let [timer, isEdited, isPromised] = [null, false, false];
  box.after(message);

  function faultOf(input, index) {
    const value = valueOf(input);
    const needed = value === null || Number.isFinite(value) ? need(value, index) : "a number, such as 0.25";
    return needed && `${input.ariaLabel} must be ${needed}.`;
  }
  function showFaults() {
    const faults = inputs().map(faultOf);
    inputs().forEach((input, index) => (input.ariaInvalid = faults[index] ? "true" : null));
    message.textContent = faults.some(Boolean) ? `Not applied. ${faults.filter(Boolean).join(" ")}` : "";
  }
  function drop() {
    clearTimeout(timer);
    isEdited = isPromised = false;
  }
  function settle() {
    if (!box.closest(".page").checkVisibility()) return drop();
    showFaults();
    if (!message.textContent) {
      drop();
      return apply(inputs().map(valueOf));
    }
    if (box.contains(document.activeElement)) reveal(message);
    if (isPromised) giveUp();
    isPromised = false;
  }
  box.oninput = () => {
    isEdited = true;
    clearTimeout(timer);
    timer = setTimeout(settle, TYPING_MS);
    if (inputs().some(faultOf)) return;
    showFaults();
    isPromised = true;
    typing();
  };
  box.onkeydown = (event) => {
    const value = valueOf(event.target) ?? parseFloat(event.target.placeholder);
    if (!ARROWS[event.key] || !Number.isFinite(value)) return;
    event.preventDefault();
    event.target.value = stepped(value, ARROWS[event.key]);
    box.oninput();
  };

  return {
    inputs,
    // Forgets what was typed and not applied, so that the next values are shown.
    drop,
    // A late answer never undoes what is being typed.
    show(values) {
      if (isEdited) return;
      inputs().forEach((input, index) => {
        if (valueOf(input) !== (values[index] ?? null)) input.value = Number.isFinite(values[index]) ? values[index] : "";
      });
      showFaults();
    },
    // The server's reasons go beside the field in hand, as the verdict may be off the screen.
    showRefusal(reasons) {
      if (!isEdited && box.contains(document.activeElement)) message.textContent = reasons.join(" ");
    },
  };
}

// Of a browser's own number field, when work starts. Null if it is empty.
// Anything else that is no fit number stops the work, and is never guessed at.
export function numberIn(id, name) {
  const field = byId(id);
  if (field.validity.valid) return field.value ? field.valueAsNumber : null;
  const kind = field.step === "any" ? "a number" : "a whole number";
  throw new Problem([`${name} must be ${kind} from ${field.min} to ${field.max}. Correct it, or leave it empty.`]);
}
