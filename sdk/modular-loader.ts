import { OffshootError } from "./errors.ts";
import { EXTENDS, type PluggableClass } from "./pluggable.ts";

/** What the host does for one modular class. */
export interface PluginLoader {
  loadAll(): Promise<void>;
  load(plugin: string | URL): Promise<void>;
  unloadAll(): Promise<void>;
  unload(plugin: string | URL): Promise<void>;
  /** Loads a plugin until the result is disposed of. */
  borrow(plugin: string | URL): Promise<AsyncDisposable>;
}

type FindLoader = (cls: PluggableClass) => Promise<PluginLoader>;

let findLoader: FindLoader | undefined;

/** The SDK cannot import the host, so "offshoot" hands it in. */
export function provideLoaders(find: FindLoader): void {
  findLoader = find;
}

export function isVirtual(cls: PluggableClass): boolean {
  return Object.hasOwn(cls, "virtual") && Boolean(Reflect.get(cls, "virtual"));
}

/** The classes that have been asked to load plugins, or have been warned that they were not. */
const settled = new WeakSet<PluggableClass>();

/** Called for each `new`. Loading may follow it at once, so the check waits until the code that is running ends. */
export function warnIfNeverLoaded(cls: PluggableClass): void {
  // A plugin's subclass of a modular class has no plugins of its own.
  if (!findLoader || settled.has(cls) || isVirtual(cls) || EXTENDS in cls.prototype) return;
  queueMicrotask(() => {
    if (settled.has(cls)) return;
    settled.add(cls);
    const message = `new ${cls.name}() loads no plugins. Use \`await ${cls.name}.create()\`, or set \`static virtual = true\` if it should have none.`;
    process.emitWarning(message, { type: "OffshootWarning", code: "OFFSHOOT_PLUGINS_NOT_LOADED" });
  });
}

export async function loaderOf(cls: PluggableClass): Promise<PluginLoader> {
  settled.add(cls);
  if (findLoader) return findLoader(cls);
  const message = `${cls.name} cannot load plugins. Import Modular from "offshoot", since "offshoot/sdk" is for plugins.`;
  throw new OffshootError("ERR_OFFSHOOT_USAGE", message);
}
