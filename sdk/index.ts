export { type ErrorCode, type Finding, OffshootError, type Severity } from "./errors.ts";
export { accepted, expected, exposed, forbidden } from "./markers.ts";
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
