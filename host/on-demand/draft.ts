import type { Finding } from "../../sdk/errors.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import type { Bundle } from "../bundle/types.ts";
import type { HostModules } from "../pluggables/types.ts";
import type { DefinitionResult, Expectation } from "../review/types.ts";

/** A package or a modular plugin, bundled from what is on disk now. None of it has run. */
export interface Draft {
  /** The name that it goes by in logs, errors and `grants`. */
  name: string;
  /** The name that no plugin of another kind can share. */
  fullName: string;
  /** Absolute. The bundle's entries are relative to it. */
  folder: string;
  requested: Permissions;
  /** Where it says `permissions.net.0` and the like. */
  locate: DefinitionResult["locate"];
  /** Package name → folder. */
  libraries: Record<string, string>;
  /** What it may import from the application. Review needs these, not the project's. */
  hostModules: HostModules;
  bundle: Bundle;
  expectations: Expectation[];
  /** Those that neither the bundler nor review will report. */
  findings: Finding[];
}
