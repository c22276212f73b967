// The card that puts the Lua script on the vehicle, or takes it off.
import { byId } from "./dom.js";
import { propose } from "./proposal.js";

const channel = (id) => Number(byId(id).value) || null;

// `onWritten` is called after any attempt to write.
export function offerScript(onWritten) {
  const place = byId("script-status");
  byId("script-install").onclick = () => {
    const switches = { test_switch: channel("test-switch"), guard_switch: channel("guard-switch") };
    propose(place, "script", switches, onWritten);
  };
  byId("script-remove").onclick = () => propose(place, "script", { remove: true }, onWritten);
}
