import { OffshootError } from "./errors.ts";

/** The plugin's own configuration. Augment this interface to type it. */
export interface PluginConfig {
  // biome-ignore lint/suspicious/noExplicitAny: the keys are the plugin's own, and usable before they are typed.
  [key: string]: any;
}

/** The host's services. Augment this interface to type them. */
export interface Services {
  // biome-ignore lint/suspicious/noExplicitAny: as above.
  [name: string]: any;
}

/** A plugin's own durable key-value store. */
export interface Storage {
  get<T = unknown>(key: string): Promise<T | undefined>;
  set(key: string, value: unknown): Promise<void>;
  /** Resolves to whether the key was there. */
  delete(key: string): Promise<boolean>;
  keys(): Promise<string[]>;
}

// Inside a plugin, the bundler swaps this module for the real powers. Anywhere else they say so.
function outside(name: string): never {
  throw new OffshootError(
    "ERR_OFFSHOOT_USAGE",
    `${name} from "offshoot/sdk" exists only inside a running plugin. Load the plugin through a Host or "offshoot/testing".`,
  );
}

function unavailable<T extends object>(name: string): T {
  return new Proxy({} as T, { get: (_, key) => (typeof key === "symbol" ? undefined : outside(name)) });
}

export const config: PluginConfig = unavailable("config");
export const services: Services = unavailable("services");
export const storage: Storage = unavailable("storage");

/** The classes that the plugins named in `static plugins` offer for a pluggable, each in its own isolate. */
// biome-ignore lint/suspicious/noExplicitAny: another plugin's class is unknown until the caller names its type.
export function discover<T = any>(
  _pluggable: string | object,
): Record<string, new (...args: unknown[]) => T> {
  return outside("discover");
}
