import js from "@eslint/js";
import globals from "globals";

const STATIC = "groundstation/web/static";
// The files of 18e2e13, which are older than the lint and are left as they are.
const UNLINTED = [
  "api", "app", "charts", "choices", "columns", "dom", "intake", "jobs", "link", "logbook",
  "loop", "next_steps", "previews", "proposal", "review", "route", "segments", "source", "tune",
  "uploads", "vehicle", "view", "warning", "words",
];

export default [
  { ignores: [".venv", "runs", `${STATIC}/vendor`, ...UNLINTED.map((name) => `${STATIC}/${name}.js`)] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
];
