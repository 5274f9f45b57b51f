import type { Channel, ChannelListener } from "../../sandbox/client/channel.ts";
import type { Origin } from "../../sandbox/client/origin.ts";
import type { Budget, GuestCode, PluginSandbox } from "../../sandbox/client/settings.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import type { PowerGrants } from "../grants/types.ts";
import type { HostModules } from "../pluggables/types.ts";

/** Everything needed to run one plugin, whichever way it came in. */
export interface PluginSpec {
  name: string;
  classes: ClassShape[];
  /** Called at each start of the isolate. Throws ERR_PLUGIN_INTEGRITY if the code is not what was installed. */
  code(): GuestCode;
  /** Stack traces show the plugin's own files under this project-relative folder. */
  folder: string;
  /** Its files, for a debugger, if they are not on disk. */
  sources?: ReadonlyMap<string, Uint8Array> | undefined;
  budget: Budget & Partial<PluginSandbox>;
  /** What the SDK's `config` holds. */
  config: Record<string, unknown>;
  /** The plugins whose classes it may discover, or null when `allow.plugins` is off. */
  dependencies: string[] | null;
  /** What it may import from the application, where that is more than the runtime's modules. */
  hostModules?: HostModules;
  powers: PowerGrants;
  /** It came through `host.build` or `host.load`, so it shares no runner with installed plugins, even on trial. */
  isUpload?: boolean | undefined;
}

/** What lets debuggers attach to a host's isolates. */
export interface IsolateInspector {
  /** Opens an isolate's channel with `open`, and stands in the middle of it. */
  open(
    origin: Origin,
    spec: PluginSpec,
    listener: ChannelListener,
    open: (listener: ChannelListener) => Channel,
  ): Channel;
  close(): Promise<void>;
}

/**
 * `discover` finds a listed plugin's classes, and not those of an unlisted one, such as an entry point. One on trial
 * is being built, installed or uninstalled: it shares no runner with the others, and its failure is no `crash`. A
 * loaded one came from `host.load`, and its isolates end when they are idle and others need their places.
 */
export type Role = "listed" | "unlisted" | "trial" | "loaded";
