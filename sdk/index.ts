export { type ErrorCode, type Finding, OffshootError, type Severity } from "./errors.ts";
export { accepted, alternative, expected, exposed, forbidden, modulable, overridable } from "./markers.ts";
export { Modular } from "./modular.ts";
export { Pluggable, type PluginFileEvent, type Protocol } from "./pluggable.ts";
export { type Permissions, Plugin, type PluginFile } from "./plugin.ts";
export {
  config,
  discover,
  type PluginConfig,
  type Services,
  type Storage,
  services,
  storage,
} from "./powers.ts";
