// The gains of a recording as they settle, with a bar for each axis.
import { badge, capitalised, fill, make, table } from "./dom.js";

function line({ axis, readiness, gains }) {
  const state = readiness === 1 ? badge("pass", "enough") : make("progress", { value: readiness });
  return [capitalised(axis), gains, state];
}

export function showMeters(place, meters) {
  fill(place, meters.length > 0 && table(["Axis", "Gains so far", "Flown"], meters.map(line)));
}
