// While any upload is unfinished, every page says not to fly.
import { buttonLink, byId, fill, verdict } from "./dom.js";
import { address } from "./route.js";
import { running, subscribe } from "./station.js";

export const doNotFly = (reasons) => reasons.length > 0 &&
  verdict("fail", "", reasons, "do not fly");

// A write that is under way is unfinished too, but is not to be rolled back. Its own line says to wait.
function reasonsNotToFly({ hangar }) {
  if (!hangar || running("write").length) return [];
  return [...hangar.vehicles.flatMap((each) => each.do_not_fly), ...hangar.damaged];
}

subscribe(reasonsNotToFly, (reasons) => {
  const banner = doNotFly(reasons);
  if (banner) banner.append(buttonLink("Go to the uploads, to roll back", address("vehicle", "uploads")));
  fill(byId("warning"), banner);
});
