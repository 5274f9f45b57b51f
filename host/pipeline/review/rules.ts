import type { Finding, Severity } from "../../../sdk/errors.ts";
import { BUNDLE_RULES } from "../bundle/rules.ts";
import { AUDIT_RULES } from "./audit-rules.ts";
import type { Place } from "./syntax/positions.ts";

export interface Rule {
  severity: Severity;
  /** Its severity in a library's files, where that is lower. */
  inLibrary?: Severity;
  description: string;
}

/** Install and audit both apply these. An error refuses the install. */
const INSTALL_RULES = {
  ...BUNDLE_RULES,
  "archive/invalid": { severity: "error", description: "A tarball is damaged, or holds no plugin." },
  "archive/entry": { severity: "error", description: "A file is a link or a device, or has an unsafe path." },
  "archive/size": { severity: "error", description: "There are too many files, or they are too large." },
  "definition/missing": { severity: "error", description: "The folder has no single definition class." },
  "definition/name": { severity: "error", description: "The name is unsafe, or differs from the folder's." },
  "definition/not-literal": { severity: "error", description: "A field of the definition is not a literal." },
  "definition/invalid": { severity: "error", description: "A field has a value that it cannot have." },
  "definition/unknown-field": { severity: "error", description: "A field is mistyped, or asks for trust." },
  "definition/ignored": { severity: "warning", description: "A member of the definition has no effect." },
  "definition/no-classes": {
    severity: "warning",
    description: "The definition lists no file with a pluggable.",
  },
  "syntax/encoding": { severity: "error", description: "A file is neither UTF-8 nor UTF-16." },
  "syntax/encoding-in-use": {
    severity: "warning",
    description: "A file that may be in use is neither UTF-8 nor UTF-16.",
  },
  "library/missing": { severity: "error", description: "A declared library is not installed." },
  "library/version": {
    severity: "error",
    description: "A library is installed at a version outside its range.",
  },
  "library/refused": {
    severity: "error",
    description:
      "A library is no registry's package and plugins may not use it, or its package.json is broken.",
  },
  "library/conflict": {
    severity: "error",
    description: "A needed version of a library is ruled out.",
  },
  "library/disallowed": {
    severity: "error",
    description: "A library is imported while allow.libraries is off.",
  },
  "dependency/missing": { severity: "error", description: "A plugin that this one needs is not installed." },
  "dependency/version": { severity: "error", description: "A needed plugin's version is outside its range." },
  "dependency/cycle": { severity: "error", description: "Plugins need each other in a circle." },
  "config/size": { severity: "error", description: "A plugin has too many configuration keys at the root." },
  "config/taken": { severity: "error", description: "A configuration key belongs to someone else." },
  "install/api": { severity: "error", description: "The plugin is written for another api_version." },
  "install/trust": {
    severity: "warning",
    description: "An upgrade without --no-sandbox puts a trusted plugin in the sandbox.",
  },
  "install/class-name": { severity: "error", description: "Another plugin offers a class of the same name." },
  "load/failed": { severity: "error", description: "The code throws in the trial load." },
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

/** These need the modular class, so loading a plugin applies them and an audit cannot. */
export const MODULAR_RULES = {
  "modular/unmatched-export": { severity: "warning", description: "An export matches no modular method." },
  "modular/async": { severity: "warning", description: "An async export adds to a synchronous method." },
  "modular/not-a-function": { severity: "error", description: "The export for a method is not a function." },
} as const;

/** Every rule. docs/rules.md has an entry for each. */
export const RULES = { ...INSTALL_RULES, ...MODULAR_RULES, ...AUDIT_RULES };

export type RuleId = keyof typeof RULES;

export function finding(rule: RuleId, place: Place, message: string): Finding {
  const { severity, inLibrary = severity }: Rule = RULES[rule];
  return { rule, severity: place.library ? inLibrary : severity, message, ...place };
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
