// Runs the tour, the behaviour tests and the hostile programs with Node 22 for Windows, under Wine.
// Usage: npm run test:windows -- [tour | PART OF A TEST'S PATH...]
import { runTour } from "./tour.js";
import { copy, setUp, windowsNode } from "./wine.js";

/** containment/limits has the hostile programs. */
const TESTS = [
  ...[
    "windows/",
    "boundary/",
    "proxies/",
    "containment/",
    "grants/files",
    "grants/installed-files",
    "grants/storage",
  ],
  ...[
    "bundle/confinement",
    "bundle/determinism",
    "lifecycle/integrity",
    "lifecycle/libraries",
    "lifecycle/stored",
  ],
];

const named = process.argv.slice(2);
const tests = named.length > 0 ? named.filter((name) => name !== "tour") : TESTS;
setUp();
if (named.length === 0 || named.includes("tour")) await runTour();
if (tests.length > 0) {
  const { code } = await windowsNode(["tests/run.js", ...tests], copy, (text) => process.stdout.write(text));
  process.exitCode = code;
}
