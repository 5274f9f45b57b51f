import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { extensions, wrapHooks } from "../../../sdk/modular-dispatch.ts";
import type { PluginLoader } from "../../../sdk/modular-loader.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { attemptEach, ChangeQueue } from "../../project/attempts.ts";
import { usageError } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { warn } from "../../project/warnings.ts";
import { noteFile, pluginFilesIn } from "../sources/modular-files.ts";
import { findFile } from "./find-file.ts";
import { ModularPlugin } from "./modular-plugin.ts";
import { type Setting, settingOf } from "./setting.ts";

interface Loaded {
  plugin: ModularPlugin;
  file: string;
  /** It was loaded for good, and not only for the length of a block. */
  kept: boolean;
  /** How many `plugin()` blocks are using it. */
  loans: number;
}

/** A project need not have a plugins folder, but a directory that the class names was meant to be there. */
function warnIfMissing(cls: PluggableClass, { directory }: Setting): void {
  if (!Reflect.get(cls, "pluginDirectory") || existsSync(directory)) return;
  warn(
    "OFFSHOOT_NO_PLUGIN_DIRECTORY",
    `${cls.name}.pluginDirectory names ${directory}, which does not exist, so no plugins are loaded. A relative path starts at the folder of offshoot.yml, or else the working directory.`,
  );
}

/** The plugins of one modular class. Changes take turns, so two loads of one name at once load it once. */
class PluginList implements PluginLoader {
  readonly #cls: PluggableClass;
  readonly #loaded = new Map<string, Loaded>();
  /** The names that have ever been loaded. */
  readonly #known = new Set<string>();
  readonly #changes = new ChangeQueue();

  constructor(cls: PluggableClass) {
    wrapHooks(cls);
    this.#cls = cls;
  }

  loadAll(): Promise<void> {
    return this.#changes.run(async () => {
      const setting = await settingOf(this.#cls);
      warnIfMissing(this.#cls, setting);
      await attemptEach(pluginFilesIn(setting.directory).keys(), async (name) => {
        (await this.#ensure(setting, name)).kept = true;
      });
    });
  }

  load(given: string | URL): Promise<void> {
    return this.#changes.run(async () => {
      (await this.#ensure(await settingOf(this.#cls), given)).kept = true;
    });
  }

  borrow(given: string | URL): Promise<AsyncDisposable> {
    return this.#changes.run(async () => {
      const loaded = await this.#ensure(await settingOf(this.#cls), given);
      const { name } = loaded.plugin;
      loaded.loans++;
      const giveBack = async (): Promise<void> => {
        if (--loaded.loans === 0 && !loaded.kept && this.#loaded.get(name) === loaded)
          await this.#remove(name);
      };
      let returned: Promise<void> | undefined;
      return { [Symbol.asyncDispose]: () => (returned ??= this.#changes.run(giveBack)) };
    });
  }

  unloadAll(): Promise<void> {
    return this.#changes.run(() =>
      attemptEach([...this.#loaded.keys()].reverse(), (name) => this.#remove(name)),
    );
  }

  unload(given: string | URL): Promise<void> {
    return this.#changes.run(async () => {
      // Unloading twice is harmless, and a mistyped name is not.
      if (this.#known.has(given as string)) return this.#remove(given as string);
      const { name, file } = findFile(await settingOf(this.#cls), given);
      if (this.#loaded.get(name)?.file === file) await this.#remove(name);
    });
  }

  async #ensure(setting: Setting, given: string | URL): Promise<Loaded> {
    const { runtime, project, directory } = setting;
    const named = this.#loaded.get(given as string);
    if (named && !named.plugin.isOrphan) return named;
    const { name, file } = findFile(setting, given);
    if (this.#loaded.get(name)?.plugin.isOrphan) await this.#remove(name);
    let loaded = this.#loaded.get(name);
    if (loaded && loaded.file !== file)
      throw usageError(
        `A plugin named "${name}" is loaded from ${projectPath(project.root, loaded.file)}. Unload it first, or rename one.`,
      );
    if (!loaded) {
      if (dirname(file) !== directory) noteFile(project, file);
      loaded = {
        plugin: await ModularPlugin.load(runtime, project, this.#cls, file),
        file,
        kept: false,
        loans: 0,
      };
      this.#known.add(name);
      this.#loaded.set(name, loaded);
      this.#publish();
    }
    return loaded;
  }

  async #remove(name: string): Promise<void> {
    const loaded = this.#loaded.get(name);
    this.#loaded.delete(name);
    this.#publish();
    await loaded?.plugin.unload();
  }

  #publish(): void {
    extensions.set(
      this.#cls,
      [...this.#loaded.values()].map(({ plugin }) => plugin),
    );
  }
}

const lists = new WeakMap<PluggableClass, PluginList>();

export function pluginListOf(cls: PluggableClass): PluginLoader {
  const list = lists.get(cls) ?? new PluginList(cls);
  lists.set(cls, list);
  return list;
}
