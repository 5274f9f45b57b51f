import type { ClassShape } from "../../../sdk/protocol.ts";
import type { AnyClass } from "../../../sdk/subclass.ts";
import { ChangeQueue } from "../../project/attempts.ts";
import type { Project } from "../../project/project.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import { launch } from "../sources/launch.ts";
import { packageSource } from "../sources/package.ts";
import type { Listing } from "./catalogue.ts";
import { type EntryPoints, pick } from "./entry-points.ts";

/** Gives one entry point an isolate of its own, so that it can be reloaded apart from the rest of its package. */
export async function launchEntryPoint(
  runtime: Runtime,
  project: Project,
  listing: Listing,
): Promise<HostedPlugin> {
  const source = packageSource({ project, hostModules: runtime.hostModules }, listing.package, [listing]);
  return launch(runtime, project, source);
}

export function classOf(plugin: HostedPlugin, async: boolean): AnyClass {
  const shape = plugin.spec.classes[0] as ClassShape;
  return plugin.classFor(
    shape,
    shape.pluggable === null ? undefined : plugin.pluggables.get(shape.pluggable),
    async,
  );
}

/** What `entryPoint.load()` gives. The class outlives a reload, and its new instances run the new code. */
export class LoadedClass {
  readonly listing: Listing;
  readonly #source: EntryPoints;
  readonly #changes = new ChangeQueue();
  #plugin: HostedPlugin | undefined;

  constructor(source: EntryPoints, listing: Listing) {
    this.#source = source;
    this.listing = listing;
  }

  get(async: boolean): Promise<AnyClass> {
    return this.#changes.run(async () => {
      this.#source.runtime.checkOpen();
      this.#plugin ??= await this.#launch();
      return classOf(this.#plugin, async);
    });
  }

  reload(): Promise<void> {
    return this.#changes.run(async () => {
      if (!this.#plugin) return;
      const trial = await this.#launch();
      await trial.runtime.release(trial, "its trial is over", trial.spec);
      await this.#plugin.replace(trial.spec);
    });
  }

  async #launch(): Promise<HostedPlugin> {
    const { group, name, package: owner } = this.listing;
    const { project, listings } = this.#source.read(group);
    const own = listings.filter((listing) => listing.package.name === owner.name);
    return launchEntryPoint(this.#source.runtime, project, pick(own, group, name));
  }
}
