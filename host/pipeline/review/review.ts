import type { Evaluator } from "./flow/evaluator.ts";
import { syntaxFindings } from "./flow/sources.ts";
import { ClassReview } from "./protocol/classes.ts";
import { missingImports } from "./protocol/imported-names.ts";
import { ordered } from "./rules.ts";
import type { ReviewRequest, ReviewResult } from "./types.ts";

/** Checks a bundle's parsed sources against what they promise. Runs none of them, and reports everything at once. */
export function review(flow: Evaluator, { bundle, expectations, hostModules }: ReviewRequest): ReviewResult {
  const bundleFailed = bundle.findings.some(({ severity }) => severity === "error");
  const classReview = new ClassReview(flow, hostModules);
  for (const expectation of expectations) classReview.expect(expectation, bundleFailed);
  const { classes, findings } = classReview.finish();
  const bundlerSaw = new Set(bundle.findings.map(({ rule, file, line }) => `${rule} ${file}:${line}`));
  const imports = flow.sources
    .own()
    .flatMap((module) => missingImports(module, hostModules))
    .filter(({ rule, file, line }) => !bundlerSaw.has(`${rule} ${file}:${line}`));
  const unparsed = syntaxFindings(flow.sources, bundle.findings);
  return { classes, findings: ordered([...bundle.findings, ...findings, ...imports, ...unparsed]) };
}
