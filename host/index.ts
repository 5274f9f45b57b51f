import { importLater } from "../sandbox/client/shortage.ts";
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
export type { StorageBackend } from "./grants/storage/backend.ts";
export type { Service } from "./grants/types.ts";
export { discover, Host, type HostOptions, installedPlugins } from "./host.ts";
export type { PluggableInfo } from "./pluggables/list.ts";
export type { EntryPoint, EntryPointOptions } from "./plugins/entry-points/entry-points.ts";
export type { ModuleManager } from "./plugins/entry-points/manager.ts";
export type {
  Additions,
  ConsentRequest,
  InstallOptions,
  InstallResult,
  UninstallOptions,
  UninstallResult,
} from "./plugins/install/types.ts";
export type { PluginStatus } from "./plugins/installed/status.ts";
export type {
  Build,
  BuildOptions,
  BuildSource,
  TenantOptions,
  TenantPlugin,
} from "./plugins/loaded/types.ts";
export type { PluginVersions } from "./plugins/registry/types.ts";
export type { GivenSettings, Settings } from "./project/settings/types.ts";
export type {
  Async,
  Discovered,
  DiscoveredAsync,
  DiscoverOptions,
  InstalledClasses,
  Pluggables,
} from "./proxies/discover-types.ts";
export type { DeniedEvent, HostEvents, LogEvent } from "./proxies/events.ts";
export type { PluginStats } from "./proxies/hosted-plugin.ts";
export type { CallTrace } from "./proxies/isolate.ts";
export * from "./tools/audit/index.ts";
export type { DevOptions, DevRound } from "./tools/dev/types.ts";
export type { Check, Diagnosis } from "./tools/doctor/types.ts";
export {
  createPlugin,
  diagnose,
  outdatedPlugins,
  packPlugin,
  watchPlugin,
  writeTypes,
} from "./tools/index.ts";
export type { PackOptions, PackResult } from "./tools/pack/types.ts";
export type { CreatedPlugin, CreateOptions } from "./tools/scaffold/types.ts";
export type { TypesResult } from "./tools/typings/write.ts";

provideLoaders(async (cls) =>
  (await importLater(() => import("./plugins/modular/plugin-list.ts"))).pluginListOf(cls),
);
