// The server's sentences also serve the command line. Here they name the app's controls instead.
const CONTROLS = [
  [/Run `rolltune rollback`/g, "Roll it back under Vehicles"],
  [/Run `rolltune validate`/g, "Validate them"],
  [/Run `rolltune upload --target companion`/g, "Upload a run to the companion"],
  [/--target autopilot/g, "the autopilot as the target"],
  [/with --airspeed/g, "in the field Cruise m/s"],
  [/with --system/g, "by its System ID, under Link"],
  [/with --link/g, "under Link"],
  [/with --before/g, "under Review or compare another flight"],
];

// A figure also stays on one line with its unit.
export const worded = (text) =>
  CONTROLS.reduce((said, [flag, control]) => said.replace(flag, control), text).replace(/(\d) (?=[%°]|(s|ms|dB|Hz)\b)/g, "$1\u00a0");
