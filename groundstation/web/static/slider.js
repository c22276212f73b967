// Saying so where the slider does little or nothing, and which limit was reached.
import { NORMAL } from "./choices.js";

const [GENTLE, CRISP] = [0, 1];
const LEAST_EFFECT = 0.05; // of moving from Normal to an end

const quickness = (stop, other) => (stop.rise_s && other.rise_s ? other.rise_s / stop.rise_s : stop.gain / other.gain);
const limitsText = (limits) => (limits.length ? ` The limit reached: ${limits.join("; ")}.` : "");

// `stopAt` gives the server's word on the tune at any crispness, or nothing if none passes there.
export async function sliderNote(axis, crispness, stopAt) {
  const stop = crispness !== NORMAL && await stopAt(crispness);
  const normal = stop && await stopAt(NORMAL);
  if (!normal) return "";
  const end = crispness > NORMAL ? CRISP : GENTLE;
  const effect = Math.sign(end - NORMAL) * (quickness(stop, normal) - 1);
  if (effect >= (LEAST_EFFECT * (crispness - NORMAL)) / (end - NORMAL)) {
    return crispness === CRISP && axis !== "yaw" ? `This is as crisp as it goes.${limitsText(stop.limits)}` : "";
  }
  // A stop on the way is a share of the crispest tune, and so has that one's limits.
  const limits = stop.limits.length ? stop.limits : (await stopAt(end === CRISP ? CRISP : NORMAL))?.limits ?? [];
  const [crisper, gentler] = axis === "yaw" ? ["more damping", "less damping"] : ["quicker", "gentler"];
  return `Little or no ${end === CRISP ? crisper : gentler} than in the middle of the slider.${limitsText(limits)}`;
}
