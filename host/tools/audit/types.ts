import type { Finding, Severity } from "../../../sdk/errors.ts";
import type { Permissions } from "../../../sdk/plugin.ts";

export type AuditFormat = "text" | "json" | "sarif" | "markdown";

export interface AuditOptions {
  /** The project, or a folder in it. The default is the working directory. */
  root?: string | undefined;
  /** Names of plugins or entry-point packages, paths, tarballs, or `npm:PACKAGE[@RANGE]`. With none, every plugin and entry point. */
  targets?: readonly string[] | undefined;
  /** The least severity that fails the audit. The default is `error`. */
  failOn?: Severity | undefined;
  /** A file of accepted findings, powers and libraries. Paths start from `root`. */
  baseline?: string | undefined;
  /** Accepts what is found now, by writing the baseline. */
  updateBaseline?: boolean | undefined;
  /** The reason to record for the findings that `updateBaseline` adds. */
  reason?: string | undefined;
  onProgress?: ((progress: { plugin: string; done: number; total: number }) => void) | undefined;
  /** Is told when the checks turn to a plugin's own code, or to one of its libraries. */
  onScan?: ((subject: { plugin: string; library?: string | undefined }) => void) | undefined;
  /** Is told what is being fetched, in words that are safe to print. */
  onFetch?: ((message: string) => void) | undefined;
}

export interface FormatOptions {
  /** Makes text and Markdown list every library and finding, as JSON and SARIF always do. */
  details?: boolean | undefined;
}

export interface AuditFinding extends Finding {
  /** Missing when the finding is about the project. */
  plugin?: string;
  /** Stays the same when lines move, and changes when the code at fault does. */
  fingerprint: string;
  /** The hash by which GitHub's code scanning knows its line. Missing when the file cannot be read. */
  lineHash?: string;
  /** The source line, shortened. */
  snippet?: string;
  /** The baseline lacks it or, with no baseline, its file differs from the manifest's pin. */
  new?: true;
}

export interface SuppressedFinding extends AuditFinding {
  suppression: { source: "settings" | "baseline"; reason: string };
}

/** The first place at which the plugin, or one of its libraries, uses a power on a target. */
export interface PowerUse extends Pick<Finding, "file" | "line" | "column" | "library"> {
  power: keyof Permissions;
  /** A host, path, variable or service. Null when it is only known at run time, and for storage. */
  target: string | null;
}

export interface AuditedLibrary {
  name: string;
  version: string;
  license: string | null;
  /** The size and SHA-256 of the files that were bundled from it. */
  bytes: number;
  hash: string;
}

export interface PluginChanges {
  against: "baseline" | "manifest";
  /** Requested now, and not covered by what was requested then. */
  powers: Permissions;
  /** As `name@version`. */
  libraries: { added: string[]; removed: string[] };
}

export interface AuditedPlugin {
  name: string;
  kind: "plugin" | "modular" | "entry-point";
  /** Relative to the project. */
  path: string;
  version: string | null;
  /** Whether the manifest has it, and how it runs then. */
  installed: "sandboxed" | "trusted" | null;
  powers: {
    requested: Permissions;
    granted: Permissions;
    used: PowerUse[];
    /** The hosts of all URLs in its own code, whether or not review saw them fetched. */
    namedHosts: string[];
  };
  libraries: AuditedLibrary[];
  /** Null when there is nothing to compare with. */
  changes: PluginChanges | null;
}

export interface AuditReport {
  format: 1;
  /** No finding is at or above `failOn`. */
  passed: boolean;
  failOn: Severity;
  summary: { plugins: number; errors: number; warnings: number; notes: number; suppressed: number };
  plugins: AuditedPlugin[];
  /** The plugins' own first, then their libraries'; within each, the most severe first. */
  findings: AuditFinding[];
  suppressed: SuppressedFinding[];
}

/** A finding before it has a fingerprint. */
export interface Observation extends Finding {
  /** What an operator accepts by accepting it, free of positions. The message stands in when there is none. */
  evidence?: string;
}
