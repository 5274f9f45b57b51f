// Runs audit and @nodesecure/js-x-ray on the samples in fixtures/audit, and counts what each flags.
// Usage: npm ci --prefix checks/bench/x-ray && node checks/bench/x-ray/compare.js
import { isBuiltin } from "node:module";
import { AstAnalyser, DefaultCollectableSet } from "@nodesecure/js-x-ray";
import { transformSync } from "esbuild";
import { GUEST_MODULES } from "../../../sandbox/wire/polyfills.ts";
import { auditSamples, BATCHES, readSamples } from "../../../tests/audit/samples.js";

function isWithheld(specifier) {
  return isBuiltin(specifier) && !GUEST_MODULES.includes(specifier.replace(/^node:/, ""));
}

/** js-x-ray lists imports without judging them, so a withheld module in its list counts as flagged. */
function xRayFlags({ file, code }) {
  const script = file.endsWith(".ts") ? transformSync(code, { loader: "ts", target: "es2022" }).code : code;
  const dependencies = new DefaultCollectableSet("dependency");
  try {
    const { warnings } = new AstAnalyser({ collectables: [dependencies] }).analyse(script);
    return warnings.length > 0 || [...dependencies.values()].some(isWithheld);
  } catch (error) {
    if (error instanceof SyntaxError) return "unparsed";
    throw error;
  }
}

for (const batch of BATCHES) {
  for (const label of ["suspicious", "innocent"]) {
    const samples = await auditSamples(readSamples(`${batch}-${label}`));
    const ours = samples.filter(({ alarms }) => alarms.length > 0).length;
    const theirs = samples.map(xRayFlags);
    const count = (result) => theirs.filter((flag) => flag === result).length;
    console.log(
      `${batch} ${label}: of ${samples.length}, audit flags ${ours} and js-x-ray ${count(true)} (it cannot parse ${count("unparsed")})`,
    );
  }
}
