import type { Draft } from "../../on-demand/draft.ts";
import type { HostModules } from "../../pluggables/types.ts";
import type { Manifest, ManifestEntry } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import type { AuditedPlugin } from "../types.ts";

export interface AuditContext {
  project: Project;
  manifest: Manifest;
  hostModules: HostModules;
}

/** A plugin of any kind, bundled and ready to be examined. */
export interface Subject extends Omit<Draft, "fullName" | "folder">, Pick<AuditedPlugin, "kind" | "version"> {
  /** Its folder or, for a modular plugin, its file. Absolute. */
  path: string;
  installed?: ManifestEntry | undefined;
}

/** Something to audit, not yet read. */
export interface Target {
  /** Its path, which is the same for two ways of naming it. */
  key: string;
  /** What the operator may call it. */
  names: string[];
  load(context: AuditContext): Promise<Subject>;
}

/** The parts of a subject that could not be bundled at all. */
export const NO_CODE: Pick<Subject, "requested" | "libraries" | "bundle" | "expectations"> = {
  requested: {},
  libraries: {},
  bundle: { code: "", map: "", inputs: {}, libraries: [], sources: [], findings: [] },
  expectations: [],
};
