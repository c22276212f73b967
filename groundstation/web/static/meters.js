// How far each axis of a recording has come, with a bar for each.
import { badge, capitalised, fill, make, table } from "./dom.js";

function line({ axis, readiness, standing }) {
  const share = [make("progress", { value: readiness }), ` ${Math.floor(100 * readiness)}\u00a0%`];
  return [capitalised(axis), readiness === 1 ? badge("pass", "enough") : make("span", { className: "share" }, share), standing];
}

export function showMeters(place, meters) {
  fill(place, meters.length > 0 && table(["Axis", "Test flown", "So far"], meters.map(line)));
}
