import type { Finding } from "../../../../sdk/errors.ts";
import { missingPermissions } from "../../../grants/permissions.ts";
import type { BuildContext } from "../../../pipeline/source.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { formatFinding, printable } from "../../../project/text.ts";
import type { Additions } from "../types.ts";

const ITEMS_SHOWN = 10;

/** What an audit sees in a plugin's folder. A finding is `new` when its file differs from the manifest's pin. */
export interface Surveyed {
  hosts: string[];
  findings: (Finding & { fingerprint: string; new?: true })[];
}

/** Audits a plugin in the plugins folder. `fetched` is the `contents` of a lock that is not committed yet. */
export type Survey = (
  context: BuildContext,
  name: string,
  fetched?: Record<string, string>,
) => Promise<Surveyed>;

/** What a plugin has that its installed version lacks. `before` is unknown when the folder was changed in place. */
export function additionsOf(
  { entry, previous }: { entry: ManifestEntry; previous?: ManifestEntry | undefined },
  now: Surveyed,
  before: Surveyed | undefined,
): Additions {
  const known = new Set(before?.findings.map(({ fingerprint }) => fingerprint));
  const isNewHost = (host: string): boolean =>
    before
      ? !before.hosts.includes(host)
      : !!missingPermissions({ net: [host] }, previous?.permissions ?? {}).net;
  return {
    hosts: now.hosts.filter(isNewHost),
    libraries: (entry.bundled ?? []).filter((library) => !previous?.bundled?.includes(library)),
    findings: now.findings
      .filter((found) => (before || !previous ? !known.has(found.fingerprint) : found.new))
      .map(({ rule, severity, message, file, line, column, library }) => ({
        rule,
        severity,
        message,
        file,
        line,
        column,
        ...(library && { library }),
      })),
  };
}

/** A line for each error and each of the plugin's own findings, then one for each library's warnings. */
function findingLines(findings: Finding[]): string[] {
  const lines: string[] = [];
  const folded = new Map<string, Set<string>>();
  for (const found of findings.toSorted(
    (a, b) => Number(b.severity === "error") - Number(a.severity === "error"),
  )) {
    const { library, severity, rule } = found;
    if (library && severity !== "error")
      folded.set(library, (folded.get(library) ?? new Set<string>()).add(rule));
    else lines.push(`new ${severity}: ${formatFinding(found)}`);
  }
  return [
    ...lines,
    ...[...folded].map(([library, rules]) => `new warnings in ${library}: ${[...rules].join(", ")}`),
  ];
}

function shortened(items: string[]): string[] {
  const more = items.length - ITEMS_SHOWN;
  return more > 0
    ? [...items.slice(0, ITEMS_SHOWN), `and ${more} more, which \`offshoot audit\` lists`]
    : items;
}

/** The lines that show additions to the operator. They are safe to print. */
export function describeAdditions({ hosts, libraries, findings }: Additions): string[] {
  const list = (label: string, items: string[]): string[] =>
    items.length > 0 ? [`${label}: ${shortened(items).join(", ")}`] : [];
  return [
    ...list("new hosts in its code", hosts),
    ...list("new libraries", libraries),
    ...shortened(findingLines(findings)),
  ].map(printable);
}
