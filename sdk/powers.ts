import { OffshootError } from "./errors.ts";
import type { PluggableClass } from "./pluggable.ts";

/** The plugin's own configuration. `config as typeof MyPlugin.config` types it from its defaults. */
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
  /**
   * Changes a key atomically, across hosts too, and resolves to the new value. `change` runs again if the key was
   * changed meanwhile, so it should do nothing but work out that value.
   */
  // biome-ignore lint/suspicious/noExplicitAny: a stored value is usable before the plugin names its type.
  update<T = any>(key: string, change: (value: T | undefined) => T | PromiseLike<T>): Promise<T>;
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
export function discover<C extends PluggableClass>(
  pluggable: C,
): Record<string, new (...args: ConstructorParameters<C>) => InstanceType<C>>;
// biome-ignore lint/suspicious/noExplicitAny: another plugin's class is unknown until the caller names its type.
export function discover<T = any>(pluggable: string | object): Record<string, new (...args: unknown[]) => T>;
export function discover(): never {
  return outside("discover");
}
