import { importLater } from "../../../sandbox/client/shortage.ts";
import { nextTick } from "../../../sandbox/wire/time.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { preloadPowers } from "../../grants/powers.ts";
import { ChangeQueue } from "../../project/attempts.ts";
import { openProject, type Project, readProject } from "../../project/project.ts";
import { didYouMean, printable } from "../../project/text.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import { type InstalledPlugin, loadInstalled } from "./load.ts";
import type { InstalledSpec } from "./spec.ts";

function sameInstall(a: InstalledPlugin | undefined, b: InstalledPlugin | undefined): boolean {
  return JSON.stringify(a?.entry) === JSON.stringify(b?.entry);
}

/** Keeps a runtime in step with what is installed in a project. */
export class LivePlugins {
  /** The project as it was last read. */
  project: Project;
  readonly installed = new Map<string, InstalledPlugin>();
  /** Installs and reloads go one at a time. */
  readonly changes = new ChangeQueue();
  private readonly runtime: Runtime;

  constructor(project: Project, runtime: Runtime) {
    this.project = project;
    this.runtime = runtime;
  }

  async start(): Promise<void> {
    await preloadPowers(Object.values(this.project.settings.grants));
    const plugins = await this.load(this.project);
    for (const plugin of plugins) {
      this.installed.set(plugin.name, plugin);
      if (!plugin.trusted) this.runtime.add(plugin.spec);
    }
    await Promise.all(this.runtime.plugins.map((plugin) => plugin.preload()));
    const started = new Set<InstalledPlugin>();
    const startTrusted = async (plugin: InstalledPlugin | undefined): Promise<void> => {
      if (!plugin?.trusted || started.has(plugin)) return;
      started.add(plugin);
      for (const name of plugin.spec.dependencies ?? []) await startTrusted(this.installed.get(name));
      await this.loadTrusted(plugin).catch((error) => this.runtime.addBroken(plugin.spec, error));
    };
    for (const plugin of plugins) if (plugin.trusted) await startTrusted(plugin);
  }

  /** The project as it is now. */
  async read(): Promise<Project> {
    const [{ root }, { givenSettings }] = [this.project, this.runtime];
    return givenSettings ? readProject(root, givenSettings) : openProject(root);
  }

  async reread(): Promise<Project> {
    this.project = await this.read();
    return this.project;
  }

  /** Takes on what is installed now, for the plugins named, for all, or for those whose install has changed. */
  async sync(which: readonly string[] | "all" | "changed"): Promise<void> {
    const only = typeof which === "string" ? undefined : which;
    const plugins = await this.load(await this.reread(), only);
    await preloadPowers(Object.values(this.project.settings.grants));
    const now = new Map(plugins.map((plugin) => [plugin.name, plugin]));
    const failures: unknown[] = [];
    for (const name of only ?? new Set([...now.keys(), ...this.installed.keys()])) {
      if (which === "changed" && sameInstall(now.get(name), this.installed.get(name))) continue;
      await this.switchTo(name, now.get(name)).catch((error) => failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }

  private async load(project: Project, only?: readonly string[]): Promise<InstalledPlugin[]> {
    const plugins = await loadInstalled(project, this.runtime.hostModules, only);
    for (const { name: plugin, spec } of plugins) {
      // Later, so that no listener runs in the middle of a plugin's start.
      (spec as InstalledSpec).onWarning = (message) =>
        nextTick(() => this.runtime.announce("log", { plugin, level: "warn", message }));
    }
    return plugins;
  }

  private async switchTo(name: string, plugin: InstalledPlugin | undefined): Promise<void> {
    const { runtime, installed } = this;
    const hosted = runtime.get(name);
    if (!plugin) {
      if (installed.delete(name)) return runtime.remove(name, "its plugin was uninstalled");
      const message = `There is no installed plugin named "${printable(name)}".${didYouMean(name, installed.keys())}`;
      throw new OffshootError("ERR_OFFSHOOT_USAGE", message);
    }
    if (plugin.trusted) await this.loadTrusted(plugin);
    else if (!hosted) runtime.add(plugin.spec);
    // The same code under new settings needs no trial, and a grant that was removed must go whatever happens.
    else if (sameInstall(plugin, installed.get(name))) await hosted.adopt(plugin.spec);
    else await hosted.replace(plugin.spec);
    installed.set(name, plugin);
    await runtime.get(name)?.preload();
  }

  private async loadTrusted(plugin: InstalledPlugin): Promise<void> {
    await (await importLater(() => import("./trusted.ts"))).loadTrusted(plugin, this.runtime);
  }
}
