// Reading a number that may be half typed.
import { Problem } from "./api.js";
import { byId } from "./dom.js";

// Null if the field is empty. Anything else that is no fit number stops the work, and is never guessed at.
export function numberIn(id, name) {
  const field = byId(id);
  if (field.validity.valid) return field.value ? field.valueAsNumber : null;
  const kind = field.step === "any" ? "a number" : "a whole number";
  throw new Problem([`${name} must be ${kind} from ${field.min} to ${field.max}. Correct it, or leave it empty.`]);
}
