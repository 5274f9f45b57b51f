import type { Project } from "../../project/project.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import type { Isolate } from "../../proxies/isolate.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import type { Listing } from "./catalogue.ts";
import { classOf, launchEntryPoint } from "./loaded-class.ts";

/** A manager's instance of one entry point, and the isolate that it lives in. */
export class RunningModule {
  readonly listing: Listing;
  readonly instance: object;
  readonly #plugin: HostedPlugin;
  readonly #isolate: Isolate;

  private constructor(listing: Listing, plugin: HostedPlugin) {
    this.listing = listing;
    this.#plugin = plugin;
    this.#isolate = plugin.isolate();
    this.instance = new (classOf(plugin, false))();
  }

  /** If its code or its constructor fails, nothing is left of it. */
  static async load(runtime: Runtime, project: Project, listing: Listing): Promise<RunningModule> {
    const plugin = await launchEntryPoint(runtime, project, listing);
    try {
      return new RunningModule(listing, plugin);
    } catch (error) {
      await runtime.discard(plugin, "its plugin failed to load");
      throw error;
    }
  }

  /** A limit or a crash has ended its isolate, and the instance with it. */
  get isDead(): boolean {
    return Boolean(this.#isolate.connection.ended);
  }

  /** Calls `start` or `stop`, if the module has it. */
  async signal(method: "start" | "stop"): Promise<void> {
    const member: unknown = Reflect.get(this.instance, method);
    if (typeof member === "function") await member.call(this.instance);
  }

  callsSoFar(): Promise<void> {
    return this.#isolate.drain.callsSoFar();
  }

  /** Frees the isolate. If `next` replaces this module, the streams that are still being read stay open. */
  release(why: string, next?: RunningModule): Promise<void> {
    return this.#plugin.runtime.release(
      this.#plugin,
      why,
      next === undefined ? undefined : next.#plugin.spec,
    );
  }
}
