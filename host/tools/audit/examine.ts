import { grantedTo } from "../../grants/policy.ts";
import { type Prepared, prepare } from "../../pipeline/prepare.ts";
import { projectPath } from "../../project/paths.ts";
import type { Baseline } from "./baseline.ts";
import { changeFindings, changesSince, driftOf, type Earlier, installFindings } from "./changes.ts";
import { examineBundle, examineLoose, type LibraryCache } from "./code.ts";
import { LooseFiles } from "./folder.ts";
import { identify, positionOf } from "./identify.ts";
import { integrityFindings } from "./integrity.ts";
import { installScripts } from "./packages.ts";
import { powerFindings } from "./powers.ts";
import type { AuditContext, Target } from "./targets.ts";
import type { AuditedPlugin, AuditFinding, AuditOptions } from "./types.ts";

export interface Examined {
  plugin: AuditedPlugin;
  findings: AuditFinding[];
}

/** What all the plugins in one audit are examined with. */
export interface Shared {
  baseline: Baseline | undefined;
  cache: LibraryCache;
  onScan?: AuditOptions["onScan"];
}

/** Findings that mean that some of the plugin's code was not seen. */
const INCOMPLETE = /^(syntax|limit|bundle|library|definition|import)\//;
/** Every release changes the definition's file, so these are new only when the request that they point at is. */
const ABOUT_A_REQUEST = /^powers\/(unused|too-broad)$/;

function earlierState(
  { name, previous: installed }: Prepared,
  baseline: Baseline | undefined,
): Earlier | undefined {
  if (baseline) return { against: "baseline", permissions: {}, libraries: [], ...baseline.plugins.get(name) };
  return (
    installed && {
      against: "manifest",
      permissions: installed.permissions ?? {},
      libraries: installed.bundled ?? [],
    }
  );
}

/** Everything that the audit has to say about one plugin. */
export async function examine(context: AuditContext, target: Target, shared: Shared): Promise<Examined> {
  const { project } = context;
  const { root } = project;
  const prepared = await prepare(await target.read(context));
  const { name, kind, version, permissions: requested, previous: installed, bundle } = prepared;
  const code = await examineBundle(prepared, shared.cache, (library) =>
    shared.onScan?.({ plugin: name, library }),
  );
  const loose = new LooseFiles(root, prepared);
  const known = code.findings;
  const sawAllCode = !known.some(({ rule, severity }) => severity === "error" && INCOMPLETE.test(rule));
  const granted = grantedTo(project, name);
  const earlier = earlierState(prepared, shared.baseline);
  const changes = earlier ? changesSince(earlier, prepared) : null;
  const drift = driftOf(root, prepared);
  const observations = [
    ...known,
    ...loose.findings,
    ...(await examineLoose(loose.sources, known)),
    ...installScripts(root, prepared),
    ...(await integrityFindings(project, prepared, target.published)),
    ...powerFindings(project, prepared, granted, code.uses, sawAllCode),
    ...installFindings(root, prepared, drift),
    ...(changes ? changeFindings(changes, prepared) : []),
  ];
  const driftedFiles = new Set(bundle.sources.filter(({ id }) => drift.has(id)).map(({ file }) => file));
  const newRequests = new Set(observations.filter(({ rule }) => rule === "change/new-power").map(positionOf));
  const isNew = (item: AuditFinding): boolean =>
    ABOUT_A_REQUEST.test(item.rule) ? newRequests.has(positionOf(item)) : driftedFiles.has(item.file);
  const findings = identify(name, observations, [...bundle.sources, ...loose.sources]).map(
    (item): AuditFinding => (shared.baseline || isNew(item) ? { ...item, new: true } : item),
  );
  const plugin: AuditedPlugin = {
    name,
    kind,
    path: projectPath(root, target.key),
    version,
    installed: installed ? (installed.trusted ? "trusted" : "sandboxed") : null,
    powers: { requested, granted, used: code.uses, namedHosts: code.hosts },
    libraries: bundle.libraries.map(({ directory: _, ...library }) => library),
    changes,
  };
  return { plugin, findings };
}
