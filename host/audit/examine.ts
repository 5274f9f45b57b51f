import { grantedTo } from "../installed/grants.ts";
import { projectPath } from "../project/paths.ts";
import type { Baseline } from "./baseline.ts";
import { changeFindings, changesSince, driftOf, type Earlier, installFindings } from "./changes.ts";
import { examineBundle, examineLoose, type LibraryCache } from "./code.ts";
import { LooseFiles } from "./folder.ts";
import { identify } from "./identify.ts";
import { installScripts } from "./packages.ts";
import { powerFindings } from "./powers.ts";
import type { AuditContext, Subject } from "./subjects/types.ts";
import type { AuditedPlugin, AuditFinding } from "./types.ts";

export interface Examined {
  plugin: AuditedPlugin;
  findings: AuditFinding[];
}

/** Findings that mean that some of the plugin's code was not seen. */
const INCOMPLETE = /^(syntax|limit|bundle|library|definition|import)\//;

function earlierState({ name, installed }: Subject, baseline: Baseline | undefined): Earlier | undefined {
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
export async function examine(
  { project }: AuditContext,
  subject: Subject,
  shared: { baseline: Baseline | undefined; cache: LibraryCache },
): Promise<Examined> {
  const { root } = project;
  const { name, kind, version, requested, installed, bundle } = subject;
  const code = await examineBundle(subject, shared.cache);
  const loose = new LooseFiles(root, subject);
  const known = [...subject.findings, ...code.findings];
  const sawAllCode = !known.some(({ rule, severity }) => severity === "error" && INCOMPLETE.test(rule));
  const granted = grantedTo(project, name);
  const earlier = earlierState(subject, shared.baseline);
  const changes = earlier ? changesSince(earlier, subject) : null;
  const drift = driftOf(root, subject);
  const observations = [
    ...known,
    ...loose.findings,
    ...(await examineLoose(loose.sources, known)),
    ...installScripts(root, subject),
    ...powerFindings(project, subject, granted, code.uses, sawAllCode),
    ...installFindings(root, subject, drift),
    ...(changes ? changeFindings(changes, subject) : []),
  ];
  const driftedFiles = new Set(bundle.sources.filter(({ id }) => drift.has(id)).map(({ file }) => file));
  const findings = identify(name, observations, [...bundle.sources, ...loose.sources]).map(
    (item): AuditFinding => (shared.baseline || driftedFiles.has(item.file) ? { ...item, new: true } : item),
  );
  const plugin: AuditedPlugin = {
    name,
    kind,
    path: projectPath(root, subject.path),
    version,
    installed: installed ? (installed.trusted ? "trusted" : "sandboxed") : null,
    powers: { requested, granted, used: code.uses, namedHosts: code.hosts },
    libraries: bundle.libraries.map(({ directory: _, ...library }) => library),
    changes,
  };
  return { plugin, findings };
}
