// One press of a button does its work once, however eager the hand.

const REPEATING = "#zoom-in, #zoom-out"; // each quick press of these is meant
let pressed = null;

// Marks the button that is being pressed, if any, as at work. Gives the function that frees it.
export function holdPressed() {
  const held = pressed;
  pressed = null;
  held?.setAttribute("aria-disabled", "true");
  return () => held?.removeAttribute("aria-disabled");
}

// The second half of a double click is dropped on any button, since the first may have put another there.
addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button || button.matches(REPEATING)) return;
  if (event.detail > 1 || button.ariaDisabled) {
    event.preventDefault();
    event.stopImmediatePropagation();
    return;
  }
  pressed = button;
  setTimeout(() => (pressed = null));
}, { capture: true });
