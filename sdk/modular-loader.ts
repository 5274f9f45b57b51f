import { OffshootError } from "./errors.ts";
import type { PluggableClass } from "./pluggable.ts";

/** What the host does for one modular class. */
export interface PluginLoader {
  loadAll(): Promise<void>;
  load(name: string): Promise<void>;
  unloadAll(): Promise<void>;
  unload(name: string): Promise<void>;
  /** Loads a plugin until the result is disposed of. */
  borrow(name: string): Promise<AsyncDisposable>;
}

type FindLoader = (cls: PluggableClass) => Promise<PluginLoader>;

let findLoader: FindLoader | undefined;

/** The SDK cannot import the host, so "offshoot" hands it in. */
export function provideLoaders(find: FindLoader): void {
  findLoader = find;
}

export async function loaderOf(cls: PluggableClass): Promise<PluginLoader> {
  if (findLoader) return findLoader(cls);
  const message = `${cls.name} cannot load plugins. Import Modular from "offshoot", since "offshoot/sdk" is for plugins.`;
  throw new OffshootError("ERR_OFFSHOOT_USAGE", message);
}
