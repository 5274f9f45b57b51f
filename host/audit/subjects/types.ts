import type { Finding } from "../../../sdk/errors.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import type { Bundle } from "../../bundle/types.ts";
import type { HostModules } from "../../pluggables/types.ts";
import type { Manifest, ManifestEntry } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import type { DefinitionResult, Expectation } from "../../review/types.ts";
import type { AuditedPlugin } from "../types.ts";

export interface AuditContext {
  project: Project;
  manifest: Manifest;
  hostModules: HostModules;
}

/** A plugin of any kind, bundled and ready to be examined. */
export interface Subject extends Pick<AuditedPlugin, "name" | "kind" | "version"> {
  /** Its folder or, for a modular plugin, its file. Absolute. */
  path: string;
  requested: Permissions;
  /** Where it says `permissions.net.0` and the like. */
  locate: DefinitionResult["locate"];
  /** The libraries that it declares: package name → folder. */
  libraries: Record<string, string>;
  bundle: Bundle;
  expectations: Expectation[];
  /** What was found on the way here. */
  findings: Finding[];
  installed?: ManifestEntry | undefined;
}

/** Something to audit, not yet read. */
export interface Target {
  /** The same for two ways of naming one plugin. */
  key: string;
  load(context: AuditContext): Promise<Subject>;
}

export const NO_BUNDLE: Bundle = { code: "", map: "", inputs: {}, libraries: [], sources: [], findings: [] };
