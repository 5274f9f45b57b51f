import { importLater } from "../sandbox/shortage.ts";
import { provideLoaders } from "../sdk/modular-loader.ts";

export { type ErrorCode, type Finding, OffshootError, type Severity } from "../sdk/errors.ts";
export {
  accepted,
  alternative,
  expected,
  exposed,
  forbidden,
  modulable,
  overridable,
} from "../sdk/markers.ts";
export { Modular } from "../sdk/modular.ts";
export { Pluggable, type PluginFileEvent, type Protocol } from "../sdk/pluggable.ts";
export { type Permissions, Plugin, type PluginFile } from "../sdk/plugin.ts";
export { config, services, storage } from "../sdk/powers.ts";
export * from "./audit/index.ts";
export { discover, installedPlugins } from "./default-host.ts";
export type { DevOptions, DevRound } from "./dev/types.ts";
export type {
  Async,
  Discovered,
  DiscoveredAsync,
  DiscoverOptions,
  InstalledClasses,
  Pluggables,
} from "./discover-types.ts";
export type { Check, Diagnosis } from "./doctor/types.ts";
export type { EntryPoint, EntryPointOptions } from "./entry-points/entry-points.ts";
export type { ModuleManager } from "./entry-points/manager.ts";
export type { Service } from "./grants/types.ts";
export { Host, type HostOptions } from "./host.ts";
export type {
  ConsentRequest,
  InstallOptions,
  InstallResult,
  UninstallOptions,
  UninstallResult,
} from "./install/types.ts";
export type { PluginStatus } from "./installed/status.ts";
export type { Settings } from "./project/settings/types.ts";
export type { DeniedEvent, HostEvents, LogEvent } from "./runtime/events.ts";
export type { PluginStats } from "./runtime/hosted-plugin.ts";
export type { CallTrace } from "./runtime/isolate.ts";
export type { CreatedPlugin, CreateOptions } from "./scaffold/types.ts";
export { createPlugin, diagnose, watchPlugin, writeTypes } from "./tools.ts";
export type { TypesResult } from "./typings/write.ts";

provideLoaders(async (cls) =>
  (await importLater(() => import("./modular/plugin-list.ts"))).pluginListOf(cls),
);
