import type { Budget, GuestCode } from "../../sandbox/settings.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import type { PowerOptions } from "../grants/types.ts";
import type { HostModules } from "../pluggables/types.ts";
import type { Expectation } from "../review/types.ts";

/** Everything needed to run one plugin, whichever way it came in. */
export interface PluginSpec {
  name: string;
  classes: ClassShape[];
  /** Called at each start of the isolate. Throws ERR_PLUGIN_INTEGRITY if the code is not what was installed. */
  code(): GuestCode;
  /** Stack traces show the plugin's own files under this project-relative folder. */
  folder: string;
  budget: Budget;
  /** What the SDK's `config` holds. */
  config: Record<string, unknown>;
  /** The plugins whose classes it may discover, or null when `allow.plugins` is off. */
  dependencies: string[] | null;
  /** What it may import from the application, where that is more than the runtime's modules. */
  hostModules?: HostModules;
  powers: Pick<PowerOptions, "root" | "storageName" | "readOnly" | "hidden" | "storageDirectory"> & {
    requested: Permissions;
    granted: Permissions;
  };
}

/** A plugin's isolate outside the host's list of plugins, for a trial load or a callback. */
export interface Trial {
  /**
   * Loads the code and checks the real classes against their pluggables. Resolves to the shapes for the
   * manifest, or rejects with ERR_PLUGIN_INVALID. With `expectations`, it also finds the classes that review
   * could not follow.
   */
  inspect(expectations?: Expectation[]): Promise<ClassShape[]>;
  /** Calls `path` (an export, then optionally one of its static methods) in a bundle entry, if it exists. */
  callExport(entry: string, path: string[], ...args: unknown[]): Promise<unknown>;
  close(): Promise<void>;
}
