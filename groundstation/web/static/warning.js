// While any upload is unfinished, every page says not to fly.
import { call } from "./api.js";
import { buttonLink, byId, fill, verdict } from "./dom.js";
import { address } from "./route.js";

export const doNotFly = (reasons) => reasons.length > 0 &&
  verdict("fail", "", reasons, "do not fly");

export async function showWarning() {
  const found = await call("vehicles").catch(() => null);
  if (!found) return;
  const banner = doNotFly([...found.hangar.vehicles.flatMap((each) => each.do_not_fly), ...found.hangar.damaged]);
  if (banner) banner.append(buttonLink("Go to the uploads, to roll back", address("vehicle")));
  fill(byId("warning"), banner);
}
