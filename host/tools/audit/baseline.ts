import { existsSync, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Permissions } from "../../../sdk/plugin.ts";
import { mergePermissions } from "../../grants/permissions.ts";
import { compareText } from "../../pipeline/review/rules.ts";
import { fileError, projectError } from "../../project/errors.ts";
import { parseJsonObject } from "../../project/formats/json.ts";
import { readText } from "../../project/read-text.ts";
import { isRecord, sortedByKey } from "../../project/records.ts";
import { permissionProblems } from "../../project/settings/permissions.ts";
import { replaceFile } from "../../project/transaction/files.ts";
import { inertJson } from "./formats/escape.ts";
import type { AuditedPlugin, AuditFinding } from "./types.ts";

const FORMAT = 1;
const FIX = "Restore it from version control, or delete it and run with --update-baseline.";
const DEFAULT_REASON = "Accepted when the baseline was updated.";
/** The baseline records powers and libraries themselves, and the project's own findings belong to no plugin. */
const NEVER_RECORDED = /^(change\/new-|audit\/)/;

/** Only `fingerprint` and `reason` count. The rest is for whoever reviews the file. */
interface Accepted extends Partial<Pick<AuditFinding, "plugin" | "rule" | "file" | "message">> {
  fingerprint: string;
  reason: string;
}

export interface Baseline {
  plugins: Map<string, { path: string; permissions: Permissions; libraries: string[] }>;
  /** By fingerprint. */
  findings: Map<string, Accepted>;
}

export function emptyBaseline(): Baseline {
  return { plugins: new Map(), findings: new Map() };
}

/** Undefined when there is no such file. */
export function readBaseline(file: string): Baseline | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  const damaged = (problem: string): Error =>
    projectError(`${file} is not a usable baseline: ${problem}. ${FIX}`);
  const { format, plugins, findings } = parseJsonObject(text, file, FIX);
  if (typeof format === "number" && format > FORMAT) {
    throw projectError(
      `${file} has format ${format}, from a newer Offshoot; this one reads format ${FORMAT}. Upgrade offshoot.`,
    );
  }
  if (format !== FORMAT || !isRecord(plugins) || !Array.isArray(findings))
    throw damaged('it needs "format", "plugins" and "findings"');
  const baseline = emptyBaseline();
  for (const [name, entry] of Object.entries(plugins)) {
    const { path, permissions, libraries } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
    const hasLibraries = Array.isArray(libraries) && libraries.every((spec) => typeof spec === "string");
    if (
      typeof path !== "string" ||
      !isRecord(permissions) ||
      permissionProblems(permissions).length > 0 ||
      !hasLibraries
    )
      throw damaged(`plugins.${name} is malformed`);
    baseline.plugins.set(name, { path, permissions: mergePermissions(permissions, {}), libraries });
  }
  for (const [index, entry] of findings.entries()) {
    if (!isRecord(entry) || typeof entry.fingerprint !== "string")
      throw damaged(`finding ${index + 1} has no fingerprint`);
    if (typeof entry.reason !== "string" || !entry.reason.trim()) {
      throw projectError(
        `${file}: finding ${entry.fingerprint} has no reason. Say why it is accepted, or remove it.`,
      );
    }
    baseline.findings.set(entry.fingerprint, entry as unknown as Accepted);
  }
  return baseline;
}

/** The baseline that accepts the present state. It keeps the reasons given, and the other plugins that still exist. */
export function accepting(
  previous: Baseline,
  present: { plugins: AuditedPlugin[]; findings: AuditFinding[]; root: string },
  reason = DEFAULT_REASON,
): Baseline {
  const audited = new Set(present.plugins.map(({ name }) => name));
  const isKept = (plugin = ""): boolean =>
    !audited.has(plugin) && existsSync(resolve(present.root, previous.plugins.get(plugin)?.path ?? "."));
  const baseline: Baseline = {
    plugins: new Map([...previous.plugins].filter(([name]) => isKept(name))),
    findings: new Map([...previous.findings].filter(([, { plugin }]) => isKept(plugin))),
  };
  for (const { name, path, powers, libraries } of present.plugins) {
    baseline.plugins.set(name, {
      path,
      permissions: powers.requested,
      libraries: libraries.map((item) => `${item.name}@${item.version}`),
    });
  }
  for (const { plugin, rule, file, message, fingerprint } of present.findings) {
    if (NEVER_RECORDED.test(rule)) continue;
    baseline.findings.set(fingerprint, {
      plugin,
      rule,
      file,
      message,
      fingerprint,
      reason: previous.findings.get(fingerprint)?.reason ?? reason,
    });
  }
  return baseline;
}

export function writeBaseline(file: string, { plugins, findings }: Baseline): void {
  const sortKey = ({ plugin, file, rule, fingerprint }: Accepted): string =>
    [plugin, file, rule, fingerprint].join("\0");
  const sorted = [...findings.values()].sort((a, b) => compareText(sortKey(a), sortKey(b)));
  try {
    mkdirSync(dirname(file), { recursive: true });
    replaceFile(
      file,
      Buffer.from(inertJson({ format: FORMAT, plugins: sortedByKey(plugins), findings: sorted })),
    );
  } catch (error) {
    throw fileError("write", file, error);
  }
}
