import type { BundleLimits } from "../../../sandbox/wire/limits.ts";
import type { Finding } from "../../../sdk/errors.ts";
import type { HostModule } from "../../pluggables/types.ts";

export interface BundleRequest {
  plugin: string;
  /** The project. Findings name files relative to it. */
  root: string;
  /** The plugin's own folder: the only place outside its libraries that it may bundle from. */
  folder: string;
  /** Paths relative to `folder`, with forward slashes. They are also the keys of the registered namespaces. */
  entries: string[];
  /** The declared libraries, already located: package name → its folder. */
  libraries: Record<string, string>;
  /** Imports of these files get stubs instead of the host's source. */
  hostModules: HostModule[];
  /** Import name → a file of the application's that may be bundled, relative to `root`. */
  sharedModules?: Record<string, string> | undefined;
  /** `node` is for trusted plugins, which get Node's own built-in modules. */
  target: "sandbox" | "node";
  /** For a one-file plugin that shares `folder` with others: nothing in it but `entries` may be bundled. */
  entriesOnly?: boolean;
  /** To rebuild a plugin: the revision of the toolchain that installed it. */
  revision?: number | undefined;
  /** Other values for the limits on a whole bundle. */
  limits?: Partial<Omit<BundleLimits, "fileBytes" | "manifestBytes" | "allManifestBytes" | "syntaxDepth">>;
}

/** Where an import led. */
export type ImportTarget =
  | { kind: "file"; id: string }
  | { kind: "sdk" }
  /** `exports` maps import names to class names; without it they are the same. */
  | { kind: "pluggables"; exports?: Record<string, string> }
  | { kind: "builtin"; name: string; available: boolean }
  | { kind: "unresolved" };

/** One file that went into a bundle, for review. */
export interface SourceFile {
  /** The same on every machine: `files/a.ts`, `yaml@2.9.1/index.js` in a library, or `/src/a.ts` if it is shared. */
  id: string;
  /** Relative to the project, with forward slashes. */
  file: string;
  library?: string;
  loader: "js" | "jsx" | "ts" | "tsx" | "json" | "text" | "binary";
  /** The decoded source with LF line ends, or the bytes for `binary`. */
  contents: string | Uint8Array;
  /** Specifier → target. */
  imports: Record<string, ImportTarget>;
}

export interface BundledLibrary {
  name: string;
  version: string;
  license: string | null;
  /** Relative to the project, with forward slashes. */
  directory: string;
  /** Size and hash of the files that were bundled from it. */
  bytes: number;
  hash: string;
}

export interface Bundle {
  /**
   * One expression: `(async function (runtime) { ... })`. The function takes the SDK, `offshoot:pluggables` and
   * `node:` modules from `runtime.require(id)` and resolves to `{ [entry]: namespace }`.
   * Empty when a finding is an error.
   */
  code: string;
  /** A source map of `code`, whose sources are `SourceFile.id`s. */
  map: string;
  /** `SourceFile.id` → SHA-256 in hex, for every file that influenced `code`. */
  inputs: Record<string, string>;
  libraries: BundledLibrary[];
  /** Every file that could be read, even when bundling failed, so that review can report everything at once. */
  sources: SourceFile[];
  findings: Finding[];
}
