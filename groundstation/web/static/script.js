// The card that puts the Lua script on the vehicle, or takes it off.
import { byId } from "./dom.js";
import { numberIn } from "./numbers.js";
import { propose } from "./proposal.js";

const switches = () => ({
  test_switch: numberIn("test-switch", "The test switch's channel"),
  guard_switch: numberIn("guard-switch", "The guard switch's channel"),
});

export function offerScript() {
  const place = byId("script-status");
  byId("script-install").onclick = () => propose(place, "script", switches);
  byId("script-remove").onclick = () => propose(place, "script", () => ({ remove: true }));
}
