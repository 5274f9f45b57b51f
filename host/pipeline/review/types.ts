import type { Finding } from "../../../sdk/errors.ts";
import type { Definition } from "../../../sdk/plugin.ts";
import type { ClassShape } from "../../../sdk/protocol.ts";
import type { HostModules } from "../../pluggables/types.ts";
import type { Bundle } from "../bundle/types.ts";

export interface DefinitionResult {
  /** Missing when the file could not be read as a definition at all. */
  definition?: Definition;
  /** The definition's file, relative to the plugin's folder, and the name under which it exports the class. */
  entry?: string;
  export?: string;
  /** What the definition calls the plugin, unchecked. */
  declaredName?: string | undefined;
  /** Which of `onInstall` and `onUninstall` the class body has. */
  callbacks: string[];
  /** Where a field (`libraries`) or one of its items (`libraries.0`) stands, for findings that come later. */
  locate(path: string): Pick<Finding, "file" | "line" | "column">;
  findings: Finding[];
}

/** What a bundle entry has to export. */
export type Expectation =
  /** At least one class that extends the pluggable. An unknown pluggable is reported at `declaredAt`. */
  | { entry: string; pluggable: string; declaredAt?: Pick<Finding, "file" | "line" | "column"> }
  /** This one class, which need not extend a pluggable; if it does, the protocol applies. */
  | { entry: string; export: string };

export interface ReviewRequest {
  bundle: Bundle;
  expectations: Expectation[];
  hostModules: HostModules;
}

export interface ReviewResult {
  /** The classes found, with the members that the syntax shows, instance fields included. */
  classes: ClassShape[];
  /** The bundle's findings and review's own, in file order. */
  findings: Finding[];
}

/** One export of a bundle entry, and where it is written. */
export interface EntryExport extends Pick<Finding, "file" | "line" | "column"> {
  name: string;
  /** `unknown` when only running the code would tell. */
  kind: "function" | "class" | "value" | "unknown";
  async: boolean;
}
