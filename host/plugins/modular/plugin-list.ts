import { join } from "node:path";
import { extensions, wrapHooks } from "../../../sdk/modular-dispatch.ts";
import type { PluginLoader } from "../../../sdk/modular-loader.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { attemptEach, ChangeQueue } from "../../project/attempts.ts";
import { usageError } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { didYouMean, invalidPlugin } from "../../project/text.ts";
import { pluginFilesIn } from "../sources/modular-files.ts";
import { ModularPlugin } from "./modular-plugin.ts";
import { type Setting, settingOf } from "./setting.ts";

interface Loaded {
  plugin: ModularPlugin;
  /** It was loaded for good, and not only for the length of a block. */
  kept: boolean;
  /** The blocks that are using it. */
  loans: number;
}

function fileOf({ project, directory }: Setting, name: string): string {
  const files = pluginFilesIn(directory);
  const folder = projectPath(project.root, directory);
  const [file, twin] = files.get(name) ?? [];
  if (!file)
    throw usageError(`There is no plugin "${name}" in ${folder}/.${didYouMean(String(name), files.keys())}`);
  if (!twin) return join(directory, file);
  const place = { file: `${folder}/${file}`, line: 1, column: 1 };
  throw invalidPlugin(name, [finding("definition/name", place, `Both ${file} and ${twin} exist. Keep one.`)]);
}

/** The plugins of one modular class. Changes take turns, so two loads of one name at once load it once. */
class PluginList implements PluginLoader {
  readonly #cls: PluggableClass;
  readonly #loaded = new Map<string, Loaded>();
  readonly #changes = new ChangeQueue();

  constructor(cls: PluggableClass) {
    wrapHooks(cls);
    this.#cls = cls;
  }

  loadAll(): Promise<void> {
    return this.#changes.run(async () => {
      const setting = await settingOf(this.#cls);
      await attemptEach(pluginFilesIn(setting.directory).keys(), async (name) => {
        (await this.#ensure(setting, name)).kept = true;
      });
    });
  }

  load(name: string): Promise<void> {
    return this.#changes.run(async () => {
      (await this.#ensure(await settingOf(this.#cls), name)).kept = true;
    });
  }

  borrow(name: string): Promise<AsyncDisposable> {
    return this.#changes.run(async () => {
      const loaded = await this.#ensure(await settingOf(this.#cls), name);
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

  unload(name: string): Promise<void> {
    return this.#changes.run(async () => {
      // Unloading twice is harmless, and a mistyped name is not.
      if (!this.#loaded.has(name)) fileOf(await settingOf(this.#cls), name);
      await this.#remove(name);
    });
  }

  async #ensure(setting: Setting, name: string): Promise<Loaded> {
    if (this.#loaded.get(name)?.plugin.isOrphan) await this.#remove(name);
    let loaded = this.#loaded.get(name);
    if (!loaded) {
      const plugin = await ModularPlugin.load(
        setting.runtime,
        setting.project,
        this.#cls,
        fileOf(setting, name),
      );
      loaded = { plugin, kept: false, loans: 0 };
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
