import type { PluginSandbox } from "../../../sandbox/client/settings.ts";
import type { Finding } from "../../../sdk/errors.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import type { DiscoverOptions, DiscoverResult, PluggableOrName } from "../../proxies/discover-types.ts";
import type { PluginStats } from "../../proxies/hosted-plugin.ts";

/** A plugin's files, laid out as in its folder. */
export type BuildSource =
  | { files: Readonly<Record<string, string | Uint8Array>> }
  /** What `offshoot pack` makes. */
  | { tarball: Uint8Array }
  | { folder: string | URL }
  /** An earlier build, to be made again from the sources in it. */
  | { bytes: Uint8Array };

export interface BuildOptions {
  /** The project's packages that the plugin may bundle, besides those that it brings along. */
  libraries?: readonly string[] | undefined;
  /** What it has while its code is run once to find its classes. The default is no grant. */
  trial?: TenantOptions | undefined;
}

export interface Build {
  name: string;
  version: string;
  /** What it asks for. It is the plugin's own word, so decide for yourself what to grant. */
  permissions: Permissions;
  /** Its default config. */
  config: Record<string, unknown>;
  /** What review found that does not refuse it. */
  findings: Finding[];
  /** Tells `bytes` from any other, in 64 hexadecimal digits. */
  hash: string;
  bytes: Uint8Array;
}

export interface TenantOptions {
  /** Any string. Each tenant has its own storage, and its errors and events carry this. `undefined` is refused. */
  tenant?: string;
  /** Laid over the plugin's defaults, at any depth. */
  config?: Record<string, unknown> | undefined;
  /** As under `grants` in offshoot.yml. It gets those that it also asks for, and no others. */
  grants?: Permissions | undefined;
  /** The values of the secrets in `grants`. The host's environment is never used for a tenant. */
  secrets?: Readonly<Record<string, string>> | undefined;
  /** Replaces some of the host's `sandbox` settings. */
  sandbox?: Partial<PluginSandbox> | undefined;
}

/** One tenant's use of a plugin. */
export interface TenantPlugin extends AsyncDisposable {
  readonly name: string;
  readonly version: string;
  /** As `host.discover`, among its own classes. */
  discover<const P extends PluggableOrName, IsAsync extends boolean = false>(
    pluggable: P,
    options?: DiscoverOptions<IsAsync>,
  ): DiscoverResult<P, IsAsync>;
  stats(): PluginStats;
  /** Lets its calls finish, and ends its isolates. */
  close(): Promise<void>;
}
