import { extensions, wrapHooks } from "./modular-dispatch.ts";
import { isVirtual, loaderOf, warnIfNeverLoaded } from "./modular-loader.ts";
import { MODULAR, Pluggable, ROOT } from "./pluggable.ts";

/**
 * The base of a class whose methods plugins add to. A subclass may set `static pluginDirectory` (the default is
 * "plugins"), `static virtual` and `static host`. Each subclass has a list of plugins of its own.
 */
// The settings are left undeclared so that a subclass needs no `override` under noImplicitOverride.
export class Modular extends Pluggable {
  static {
    Object.defineProperties(this, { [ROOT]: { value: true }, [MODULAR]: { value: true } });
  }

  constructor() {
    super();
    wrapHooks(new.target);
    warnIfNeverLoaded(new.target);
  }

  /** Loads the plugin directory, unless this very class sets `static virtual = true`, and constructs. */
  static async create<Args extends unknown[], Instance extends object>(
    this: new (
      ...args: Args
    ) => Instance,
    ...args: Args
  ): Promise<Instance> {
    if (!isVirtual(this as never)) await (await loaderOf(this as never)).loadAll();
    return new this(...args);
  }

  /** The names of the loaded plugins, in load order. */
  static get loadedPlugins(): string[] {
    return (extensions.get(this) ?? []).map(({ name }) => name);
  }

  /** Loads every file in the plugin directory, in name order. One that fails does not hold up the rest. */
  static async loadPlugins(): Promise<void> {
    await (await loaderOf(this)).loadAll();
  }

  /** Loads one plugin, by its file's name without the extension or by its path. One that is loaded stays as it is. */
  static async loadPlugin(name: string | URL): Promise<void> {
    await (await loaderOf(this)).load(name);
  }

  /** Unloads every plugin, last first, and frees their isolates. */
  static async unloadPlugins(): Promise<void> {
    await (await loaderOf(this)).unloadAll();
  }

  static async unloadPlugin(name: string | URL): Promise<void> {
    await (await loaderOf(this)).unload(name);
  }

  /** Loads a plugin for the length of `body`, or of an `await using`. One that was already loaded stays. */
  static plugin(name: string | URL): Promise<AsyncDisposable>;
  static plugin<Result>(name: string | URL, body: () => Result): Promise<Awaited<Result>>;
  static async plugin(name: string | URL, body?: () => unknown): Promise<unknown> {
    const loan = await (await loaderOf(this)).borrow(name);
    if (!body) return loan;
    try {
      return await body();
    } finally {
      await loan[Symbol.asyncDispose]();
    }
  }
}
