// The card of a live recording. It follows any that is running, whichever tab began it.
import { attempt, call } from "./api.js";
import { byId } from "./dom.js";
import { follow } from "./jobs.js";
import { link } from "./link.js";
import { showMeters } from "./meters.js";
import { address, go, here } from "./route.js";
import { running, subscribe } from "./station.js";

async function record(start) {
  const show = (job) => showMeters(byId("record-meters"), job.meters);
  const work = async (shown) => (await follow(await start(), shown, "Stop and tune", show)).result;
  const stored = await attempt(byId("record-status"), "Connecting", work, byId("record"));
  show({ meters: [] });
  if (stored && here().page === "vehicle") go(address("tune", "", { log: stored.log }));
}

export function offerRecording() {
  byId("record").onclick = () => record(() => call("vehicle/record", link()));
  subscribe(() => running("recording")[0]?.id, (id) => {
    if (id && !byId("record").disabled) record(() => running("recording")[0]);
  });
}
