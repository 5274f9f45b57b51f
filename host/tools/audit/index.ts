import { importLater } from "../../../sandbox/client/shortage.ts";
import type { AuditFormat, AuditOptions, AuditReport, FormatOptions } from "./types.ts";

export type {
  AuditedLibrary,
  AuditedPlugin,
  AuditFinding,
  AuditFormat,
  AuditOptions,
  AuditReport,
  FormatOptions,
  PluginChanges,
  PowerUse,
  SuppressedFinding,
} from "./types.ts";

/**
 * Reviews plugins for security, without running them. A plugin's faults are findings in the report. It rejects
 * only when it cannot do its job, as with an unknown name or a broken offshoot.yml.
 */
export async function audit(options: AuditOptions = {}): Promise<AuditReport> {
  return (await importLater(() => import("./run.ts"))).runAudit(options);
}

/** A report as the CLI prints it. Whatever came from a plugin stays text. */
export async function formatAudit(
  report: AuditReport,
  format: AuditFormat = "text",
  options: FormatOptions = {},
): Promise<string> {
  return (await importLater(() => import("./formats/index.ts"))).render(report, format, options);
}
