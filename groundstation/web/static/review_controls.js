// The controls of "Did it work?" that choose what is compared and judged.
import { button, buttons, make } from "./dom.js";
import { onPick } from "./intake.js";

export function beforeFile(use) {
  const input = make("input", { id: "review-before-file", type: "file", className: "unseen" });
  onPick(input, use);
  return buttons(make("label", { className: "button" }, "Choose a file for the flight before", input));
}

export function axisField() {
  const options = [["", "All that the log holds"], ["roll", "Roll alone"], ["pitch", "Pitch alone"], ["yaw", "Yaw alone"]];
  return make("label", { className: "field" }, "The axes to score ",
    make("select", { id: "review-axis" }, options.map(([value, text]) => make("option", { value }, text))));
}

// One for each tune that flew long enough to be ranked.
export function tuneButtons({ stints, judged, best }, choose) {
  const ranked = [...stints.keys()].filter((index) => stints[index].rank !== null);
  const each = (index) => Object.assign(
    button(`Judge tune ${index + 1}${index === best ? " (the best)" : ""}`, () => choose(index + 1)),
    { disabled: index === judged });
  return ranked.length > 0 && buttons(ranked.map(each));
}
