import type { Severity } from "../../../sdk/errors.ts";

/** The rules that bundling reports. */
export const BUNDLE_RULES = {
  "import/unresolved": { severity: "error", description: "An import names no file or installed package." },
  "import/outside": {
    severity: "error",
    description: "An import or a link leads outside the folder of the plugin or library.",
  },
  "import/undeclared": { severity: "error", description: "A package is imported but not declared." },
  "import/unavailable": {
    severity: "error",
    description: "The plugin imports a Node.js module that the sandbox does not have.",
  },
  "import/unsupported": {
    severity: "error",
    description: "An import names something that cannot be bundled, such as a native addon or a URL.",
  },
  "import/glob": { severity: "error", description: "An import builds a relative path at run time." },
  "import/missing-export": { severity: "error", description: "A module does not export an imported name." },
  "import/conflict": {
    severity: "error",
    description: "Two copies of one version of a library have different contents.",
  },
  "import/deferred": {
    severity: "note",
    description: "A module that the code may never need is left out, and throws if it is used.",
  },
  "import/files": {
    severity: "note",
    description: "A library names files of its own, which are bundled and pinned for it to read.",
  },
  "import/build": {
    severity: "note",
    description: "A library's Node build cannot be bundled, so the plugin gets builds for browsers.",
  },
  "syntax/error": { severity: "error", description: "A file cannot be parsed." },
  "limit/source-size": { severity: "error", description: "A file, or all files together, are too large." },
  "limit/file-count": { severity: "error", description: "There are too many files or imports." },
  "limit/syntax-depth": { severity: "error", description: "Brackets are nested too deeply." },
  "limit/output-size": { severity: "error", description: "The bundle is too large." },
  "limit/bundle-time": { severity: "error", description: "Bundling took too long." },
  "limit/bundle-memory": { severity: "error", description: "Bundling took too much memory." },
  "bundle/crash": { severity: "error", description: "esbuild stopped before it finished the bundle." },
} as const satisfies Record<string, { severity: Severity; description: string }>;

export type BundleRule = keyof typeof BUNDLE_RULES;

/** A fault of the plugin, thrown where it is found and turned into a finding where its position is known. */
export class Refusal extends Error {
  readonly rule: BundleRule;

  constructor(rule: BundleRule, message: string) {
    super(message);
    this.rule = rule;
  }
}

/** A fault of the plugin's, or of its files on disk. System messages are not passed on, since they hold host paths. */
export function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (syscall === undefined) throw error;
  return new Refusal("import/unresolved", `It cannot be read (${code}). Check its permissions.`);
}
