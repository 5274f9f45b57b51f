import type { Finding, Severity } from "../../sdk/errors.ts";
import { BUNDLE_RULES } from "../bundle/rules.ts";
import type { Place } from "./flow/module.ts";

export interface Rule {
  severity: Severity;
  description: string;
}

/** Install and audit both apply these. An error refuses the install. */
export const INSTALL_RULES = {
  ...BUNDLE_RULES,
  "definition/missing": { severity: "error", description: "The folder has no single definition class." },
  "definition/name": { severity: "error", description: "The name is unsafe, or differs from the folder's." },
  "definition/not-literal": { severity: "error", description: "A field of the definition is not a literal." },
  "definition/invalid": { severity: "error", description: "A field has a value that it cannot have." },
  "definition/unknown-field": { severity: "error", description: "A field is mistyped, or asks for trust." },
  "definition/ignored": { severity: "warning", description: "A member of the definition has no effect." },
  "protocol/unknown-pluggable": { severity: "error", description: "The application has no such pluggable." },
  "protocol/no-class": {
    severity: "error",
    description: "A file does not export the class that it promises.",
  },
  "protocol/class-name": { severity: "error", description: "A class has no name, or the name of another." },
  "protocol/missing": { severity: "error", description: "A class lacks an expected member." },
  "protocol/forbidden": { severity: "error", description: "A class defines a forbidden member." },
  "protocol/exposed": { severity: "error", description: "A class overrides a member that it may only use." },
  "protocol/unmarked": { severity: "error", description: "A class overrides a member that has no marker." },
  "protocol/reserved": { severity: "error", description: "A class defines then, constructor or __proto__." },
  "protocol/unchecked": {
    severity: "note",
    description: "A class is built in a way that review cannot follow.",
  },
} as const satisfies Record<string, Rule>;

/** Every rule. docs/rules.md has an entry for each. */
export const RULES = { ...INSTALL_RULES };

export type RuleId = keyof typeof RULES;

export function finding(rule: RuleId, place: Place, message: string): Finding {
  return { rule, severity: RULES[rule].severity, message, ...place };
}

/** A plugin's text inside a message, cut to a length that leaves the message readable. */
export function quoted(text: string): string {
  return `"${text.length > 100 ? `${text.slice(0, 100).toWellFormed()}...` : text}"`;
}

export function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

/** In file order, each once. */
export function ordered<F extends Finding>(findings: readonly F[]): F[] {
  const keyed = findings.map(
    (item) => [[item.file, item.line, item.column, item.message].join("\0"), item] as const,
  );
  return [...new Map(keyed).values()].sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || a.column - b.column,
  );
}
