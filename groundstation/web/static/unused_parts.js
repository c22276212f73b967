// What the fit left out of the parts that the user chose.

const SHORTEST_S = 0.5; // less is the rounding of an end
const CAUSES = { "short pieces": "too short a piece", gaps: "gaps in the log" };

// The stretches of `parts` that no span of `used` covers.
export const unusedOf = (parts, used) => used
  .reduce((left, [start, end]) => left.flatMap(([from, to]) => [[from, Math.min(to, start)], [Math.max(from, end), to]]
    .filter(([first, last]) => last - first >= SHORTEST_S)), parts);

export function unusedText(unused, { axis, logs: [{ left_out_s: leftOut }] }) {
  if (!unused.length) return "";
  const times = unused.map((span) => `${span.map((t) => +t.toFixed(1)).join(" to ")} s`);
  const causes = Object.keys(leftOut).filter((cause) => cause !== "not chosen").map((cause) => CAUSES[cause] ?? cause);
  return `Not used for ${axis}, and so grey: ${times.join(", ")}. The cause: ${causes.join("; ") || "the log holds no usable data there"}.`;
}
