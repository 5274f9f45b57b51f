export { loadPlugin } from "./load.ts";
export type { LoadedPlugin, LoadOptions, PluginSetup } from "./types.ts";
