import type { Budget, SandboxSettings } from "../../../sandbox/client/settings.ts";
import type { Finding } from "../../../sdk/errors.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import type { Storage } from "../../../sdk/powers.ts";
import type { Service } from "../../grants/types.ts";
import type { TenantOptions, TenantPlugin } from "../../plugins/loaded/types.ts";
import type { PluginGrants } from "../../project/settings/types.ts";
import type { UnknownClass } from "../../proxies/discover-types.ts";
import type { HostEvents } from "../../proxies/events.ts";

/** What an operator would have decided for a plugin. */
export interface PluginSetup {
  /** Laid over the plugin's defaults, at any depth. */
  config?: Record<string, unknown> | undefined;
  /** As under `grants` in offshoot.yml, or true for all that it asks for. The default is none. */
  grants?: PluginGrants | boolean | undefined;
  /** The values of its secrets. Without this, they come from the environment. */
  secrets?: TenantOptions["secrets"];
}

export interface LoadOptions extends PluginSetup {
  services?: Readonly<Record<string, Service>> | undefined;
  /** Answers the requests that are granted, in place of the network. */
  fetch?: ((request: Request) => Response | Promise<Response>) | undefined;
  /** What the plugin's storage holds at the start. */
  storage?: Record<string, unknown> | undefined;
  /** Replaces some of `sandbox` in offshoot.yml. */
  sandbox?: Partial<Budget & Pick<SandboxSettings, "isolation">> | undefined;
  /** Pluggables besides those under `modules`, or the test's own copies of them. */
  pluggables?: readonly PluggableClass[] | undefined;
  /** The setup of the plugins that it needs, by name. They are loaded from the folders beside its own. */
  dependencies?: Record<string, PluginSetup> | undefined;
  /** Where to start looking for offshoot.yml. The default is the plugin's folder, then the working directory. */
  root?: string | undefined;
}

export interface LoadedPlugin extends TenantPlugin {
  /** Its classes, by name. */
  readonly classes: Record<string, UnknownClass>;
  /** What review found that does not stop an install. */
  readonly warnings: Finding[];
  /** The events so far, its dependencies' included. */
  readonly logs: HostEvents["log"][];
  readonly denials: HostEvents["denied"][];
  readonly crashes: HostEvents["crash"][];
  readonly errors: HostEvents["error"][];
  /** Its storage, which lasts until `close`. */
  readonly storage: Storage;
  /** Runs a callback of its definition in the isolate. */
  runCallback(name: "onInstall" | "onUninstall"): Promise<void>;
}
