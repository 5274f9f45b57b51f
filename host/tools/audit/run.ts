import { dirname, resolve } from "node:path";
import { importLater } from "../../../sandbox/client/shortage.ts";
import type { Severity } from "../../../sdk/errors.ts";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { forEachAtOnce } from "../../pipeline/review/concurrency.ts";
import { loadHostModules } from "../../pluggables/load.ts";
import { isPackageSpec } from "../../plugins/sources/folder-names.ts";
import { usageError } from "../../project/errors.ts";
import { readManifest } from "../../project/manifest.ts";
import { isWithin, SETTINGS_FILE } from "../../project/paths.ts";
import { findRoot, readProject } from "../../project/project.ts";
import { accepting, type Baseline, emptyBaseline, readBaseline, writeBaseline } from "./baseline.ts";
import { type Examined, examine, type Shared } from "./examine.ts";
import { isAtLeast, ranked, SEVERITIES } from "./identify.ts";
import { addLineHashes } from "./line-hashes.ts";
import { selectTargets } from "./select.ts";
import {
  checkSuppressions,
  type Sorted,
  suppressByBaseline,
  suppressBySettings,
  unusedSuppressions,
} from "./suppress.ts";
import type { AuditContext, Target } from "./targets.ts";
import type { AuditedPlugin, AuditOptions, AuditReport } from "./types.ts";

/** Enough to keep esbuild busy while this process parses. */
const PLUGINS_AT_ONCE = 6;

function checkOptions({
  targets = [],
  failOn = "error",
  baseline,
  updateBaseline,
  reason,
}: AuditOptions): void {
  if (!Array.isArray(targets) || targets.some((target) => typeof target !== "string"))
    throw usageError("targets must be a list of names or paths.");
  if (!SEVERITIES.includes(failOn))
    throw usageError(`"${failOn}" is not a severity to fail on. Use ${SEVERITIES.join(", ")}.`);
  if (updateBaseline && !baseline)
    throw usageError("Name the baseline to update, as in --baseline offshoot.baseline.json.");
  if (updateBaseline && targets.some(isPackageSpec))
    throw usageError("A baseline records the plugins in the project. Install the package first.");
  if (reason !== undefined && (!updateBaseline || !reason.trim()))
    throw usageError("A reason goes with --update-baseline, and cannot be blank.");
}

function openBaseline(
  file: string,
  targets: Target[],
  root: string,
  mayBeMissing: boolean,
): Baseline | undefined {
  const folder = realPath(dirname(realPath(file)));
  if (targets.some(({ key }) => !isWithin(realPath(key), root) && isWithin(realPath(key), folder))) {
    throw usageError(
      `The baseline ${file} lies inside a plugin, whose author could then accept findings. Move it.`,
    );
  }
  const baseline = readBaseline(file);
  if (!baseline && !mayBeMissing)
    throw usageError(`There is no baseline ${file}. Create it with --update-baseline.`);
  return baseline;
}

/** A target that is text names a package. */
async function examineAll(
  context: AuditContext,
  targets: (Target | string)[],
  baseline: Baseline | undefined,
  { root = ".", onProgress, onScan, onFetch }: AuditOptions,
): Promise<Examined[]> {
  const shared: Shared = { baseline, cache: new Map(), onScan };
  const results = new Map<Target | string, Examined>();
  await forEachAtOnce(targets, PLUGINS_AT_ONCE, async (target) => {
    const examined = await (typeof target === "string"
      ? (await importLater(() => import("./packed.ts"))).examinePacked(context, target, {
          ...shared,
          base: root,
          onFetch,
        })
      : examine(context, target, shared));
    results.set(target, examined);
    onProgress?.({ plugin: examined.plugin.name, done: results.size, total: targets.length });
  });
  return targets.map((target) => results.get(target) as Examined);
}

function reportOf(plugins: AuditedPlugin[], { findings, suppressed }: Sorted, failOn: Severity): AuditReport {
  const count = (wanted: Severity): number => findings.filter(({ severity }) => severity === wanted).length;
  return {
    format: 1,
    passed: !findings.some(({ severity }) => isAtLeast(severity, failOn)),
    failOn,
    summary: {
      plugins: plugins.length,
      errors: count("error"),
      warnings: count("warning"),
      notes: count("note"),
      suppressed: suppressed.length,
    },
    plugins,
    findings: ranked(findings),
    suppressed: ranked(suppressed),
  };
}

export async function runAudit(options: AuditOptions): Promise<AuditReport> {
  checkOptions(options);
  const { targets: given = [], failOn = "error", updateBaseline = false } = options;
  const base = resolve(options.root ?? ".");
  // Paths, entry points and modular plugins need no offshoot.yml.
  const project = readProject(findRoot(base, true));
  const { root, settings } = project;
  checkSuppressions(settings.audit.suppress);
  const context = {
    project,
    manifest: readManifest(project),
    hostModules: await loadHostModules(project, "tool"),
  };
  const packages = [...new Set(given.filter(isPackageSpec))];
  const others = given.filter((text) => !isPackageSpec(text));
  const targets = packages.length > 0 && others.length === 0 ? [] : selectTargets(context, others, base);
  if (targets.length + packages.length === 0 && !project.stored.settings) {
    throw usageError(
      `There is no ${SETTINGS_FILE} in ${base} or above it, and nothing to audit. Run this in the project, or name a path.`,
    );
  }
  const file = options.baseline && resolve(base, options.baseline);
  let baseline = file ? openBaseline(file, targets, root, updateBaseline) : undefined;

  const examined = await examineAll(context, [...targets, ...packages], baseline, options);
  const plugins = examined.map(({ plugin }) => plugin);
  const found = examined.flatMap(({ findings }) => findings);
  let sorted = suppressBySettings(found, settings.audit.suppress);
  if (file && updateBaseline) {
    baseline = accepting(
      baseline ?? emptyBaseline(),
      { root, plugins, findings: sorted.findings },
      options.reason,
    );
    writeBaseline(file, baseline);
    // The new powers and libraries have just been accepted.
    sorted.findings = sorted.findings.filter(({ rule }) => !rule.startsWith("change/new-"));
  }
  if (baseline) sorted = suppressByBaseline(sorted, baseline);
  if (given.length === 0 && !updateBaseline)
    sorted.findings.push(...unusedSuppressions(found, settings.audit.suppress));
  addLineHashes(root, sorted.findings);
  return reportOf(plugins, sorted, failOn);
}
