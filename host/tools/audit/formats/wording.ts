import { describePermissions } from "../../../grants/permissions.ts";
import type { AuditedLibrary, AuditedPlugin, AuditReport, PowerUse } from "../types.ts";

const HASH_SHOWN = 12;

export function counted(count: number, noun: string): string {
  return `${count} ${count === 1 ? noun : `${noun.replace(/y$/, "ie")}s`}`;
}

export function sizeOf(bytes: number): string {
  return bytes < 1000 ? `${bytes} B` : `${(bytes / 1000).toFixed(1)} kB`;
}

export function titleOf({ name, version }: AuditedPlugin): string {
  return version === null ? name : `${name} ${version}`;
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

function describeUse({ power, target, library }: PowerUse): string {
  const what = power === "storage" ? power : `${power} ${target ?? "(computed)"}`;
  return library ? `${what} in ${library}` : what;
}

/** What the verdict leaves out about a plugin's powers. */
export function factsOf({ powers }: AuditedPlugin): [label: string, items: string[]][] {
  return [
    ["Requests", describePermissions(powers.requested)],
    ["Granted", describePermissions(powers.granted)],
    ["Uses", powers.used.map(describeUse)],
    ["URLs", powers.namedHosts],
  ];
}

export function libraryCells({ name, version, license, bytes, hash }: AuditedLibrary): string[] {
  return [`${name}@${version}`, license ?? "no licence", sizeOf(bytes), hash.slice(0, HASH_SHOWN)];
}
