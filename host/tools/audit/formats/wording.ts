import type { Permissions } from "../../../../sdk/plugin.ts";
import type { AuditedLibrary, AuditedPlugin, AuditFinding, AuditReport, PowerUse } from "../types.ts";

const HASH_SHOWN = 12;

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function summaryLine({ summary, passed }: AuditReport): string {
  const counts = [
    counted(summary.errors, "error"),
    counted(summary.warnings, "warning"),
    counted(summary.notes, "note"),
  ];
  const suppressed = summary.suppressed > 0 ? `, ${summary.suppressed} suppressed` : "";
  return `Audit ${passed ? "passed" : "failed"}: ${counts.join(", ")}${suppressed} in ${counted(summary.plugins, "plugin")}.`;
}

export function statusOf({ kind, installed }: AuditedPlugin): string {
  if (kind !== "plugin") return kind === "modular" ? "modular plugin" : "entry points";
  return { sandboxed: "installed", trusted: "installed without the sandbox", none: "not installed" }[
    installed ?? "none"
  ];
}

export function positionOf({ file, line, column }: AuditFinding): string {
  return `${file}:${line}:${column}`;
}

function listPermissions(permissions: Permissions): string[] {
  return Object.entries(permissions).flatMap(([power, value]) =>
    Array.isArray(value) ? value.map((target) => `${power} ${target}`) : value ? [power] : [],
  );
}

function describeUse({ power, target, library }: PowerUse): string {
  const what = power === "storage" ? power : `${power} ${target ?? "(computed)"}`;
  return library ? `${what} in ${library}` : what;
}

/** The labelled lists that say what a plugin can do and what changed. Empty ones are left out. */
export function factsOf({ powers, changes }: AuditedPlugin): [label: string, items: string[]][] {
  const facts: [string, string[]][] = [
    ["Requests", listPermissions(powers.requested)],
    ["Granted", listPermissions(powers.granted)],
    ["Uses", powers.used.map(describeUse)],
    ["Names hosts", powers.namedHosts],
    ["New powers", listPermissions(changes?.powers ?? {})],
    ["New libraries", changes?.libraries.added ?? []],
    ["Dropped libraries", changes?.libraries.removed ?? []],
  ];
  return facts.filter(([, items]) => items.length > 0);
}

export function libraryCells({ name, version, license, bytes, hash }: AuditedLibrary): string[] {
  return [
    `${name}@${version}`,
    license ?? "no licence",
    bytes < 1000 ? `${bytes} B` : `${(bytes / 1000).toFixed(1)} kB`,
    hash.slice(0, HASH_SHOWN),
  ];
}

export function groupByPlugin<F extends AuditFinding>(findings: readonly F[]): Map<string | undefined, F[]> {
  const groups = new Map<string | undefined, F[]>();
  for (const item of findings) if (!groups.get(item.plugin)?.push(item)) groups.set(item.plugin, [item]);
  return groups;
}
