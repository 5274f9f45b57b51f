import { createRequire } from "node:module";
import { RULES, type Rule } from "../../../pipeline/review/rules.ts";
import { bySeverity } from "../identify.ts";
import type { AuditFinding, AuditReport } from "../types.ts";
import { inertJson, inertText } from "./escape.ts";

/** GitHub shows this many results of a run, and refuses a file with five times as many. */
const MAX_RESULTS = 5000;
const MAX_MESSAGE_LENGTH = 900;
const RULE_IDS = Object.keys(RULES);

/** In a SARIF message, brackets make a link and braces a placeholder. Viewers may also read it as Markdown. */
function messageText(text: string): string {
  return inertText(text.slice(0, MAX_MESSAGE_LENGTH))
    .replace(/[\\[\]<]/g, "\\$&")
    .replace(/[{}]/g, "$&$&");
}

function describeRule([id, { severity, description }]: [string, Rule]): object {
  return {
    id,
    name: id.replace(/(?:^|[/-])(\w)/g, (_, letter: string) => letter.toUpperCase()),
    shortDescription: { text: description },
    fullDescription: { text: description },
    help: { text: `${description} See ${id} in docs/rules.md of the offshoot package.` },
    defaultConfiguration: { level: severity },
    properties: { tags: ["security", id.split("/")[0]] },
  };
}

function describeResult(item: AuditFinding, hasBaseline: boolean): object {
  const { rule, severity, message, file, line, column, snippet, fingerprint, lineHash, plugin, library } =
    item;
  const artifactLocation = {
    uri: file.toWellFormed().split("/").map(encodeURIComponent).join("/"),
    uriBaseId: "%SRCROOT%",
  };
  const region = { startLine: line, startColumn: column, endLine: line, endColumn: column + 1 };
  return {
    ruleId: rule,
    ruleIndex: RULE_IDS.indexOf(rule),
    level: severity,
    message: {
      text: messageText(library ? `In the library ${library}, bundled by ${plugin}: ${message}` : message),
    },
    locations: [{ physicalLocation: { artifactLocation, region } }],
    // GitHub matches results across runs by the first of these. Its upload action leaves it alone for a missing file.
    partialFingerprints: {
      primaryLocationLineHash: lineHash ?? `${fingerprint}:1`,
      "offshoot/v1": fingerprint,
    },
    // SARIF wants this on every result or on none (3.27.24). What a baseline accepts is left out, so the rest is new.
    ...(hasBaseline && { baselineState: "new" }),
    properties: { plugin, library, snippet, new: item.new },
  };
}

/** SARIF 2.1.0. Suppressed findings are left out, because GitHub would show them as open. */
export function renderSarif({ findings, plugins }: AuditReport): string {
  const { version } = createRequire(import.meta.url)("#package") as { version: string };
  const shown = findings.toSorted(bySeverity).slice(0, MAX_RESULTS);
  const hasBaseline = plugins.some(({ changes }) => changes?.against === "baseline");
  const cut = {
    level: "warning",
    message: { text: `Only the ${MAX_RESULTS} most severe of ${findings.length} findings are listed.` },
  };
  const run = {
    tool: {
      driver: { name: "Offshoot", semanticVersion: version, rules: Object.entries(RULES).map(describeRule) },
    },
    invocations: [
      { executionSuccessful: true, toolExecutionNotifications: shown.length < findings.length ? [cut] : [] },
    ],
    columnKind: "utf16CodeUnits",
    results: shown.map((item) => describeResult(item, hasBaseline)),
  };
  return inertJson({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [run],
  });
}
