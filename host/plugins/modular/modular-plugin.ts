import { basename, parse } from "node:path";
import { pluginErrorClasses } from "../../../sandbox/client/host-errors.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { type Extension, type Hook, hooksOf } from "../../../sdk/modular-dispatch.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { allowedFor } from "../../grants/policy.ts";
import { listExports } from "../../pipeline/review/exports.ts";
import type { EntryExport } from "../../pipeline/review/types.ts";
import type { Project } from "../../project/project.ts";
import { invalidPlugin } from "../../project/text.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import type { Isolate } from "../../proxies/isolate.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import { launch } from "../sources/launch.ts";
import { modularSource } from "../sources/modular.ts";
import { CALLBACKS, checkExports } from "./exports.ts";

/** V8 throws these as RangeErrors when the stack or the memory runs out. */
const EXHAUSTED = /^(Maximum call stack size exceeded|Array buffer allocation failed|Invalid string length)/;

/** One file, loaded for one modular class. */
export class ModularPlugin implements Extension {
  readonly name: string;
  readonly #hosted: HostedPlugin;
  readonly #entry: string;
  /** The hooks and callbacks that it exports. */
  readonly #functions = new Set<string>();
  /** The isolate in which `onLoad` was last called. */
  #isolate: Isolate | undefined;

  private constructor(file: string, hosted: HostedPlugin) {
    this.name = parse(file).name;
    this.#entry = basename(file);
    this.#hosted = hosted;
  }

  /** Reviews and loads the file, and waits for its `onLoad`. If that fails, nothing is left of it. */
  static async load(
    runtime: Runtime,
    project: Project,
    cls: PluggableClass,
    file: string,
  ): Promise<ModularPlugin> {
    const source = await modularSource({ project, hostModules: runtime.hostModules }, file, cls);
    let exports: EntryExport[] = [];
    const hosted = await launch(runtime, project, source, ({ flow }) => {
      exports = listExports(flow, basename(file));
      return checkExports(source.name, exports, cls);
    });
    const plugin = new ModularPlugin(file, hosted);
    try {
      await plugin.#start([
        ...hooksOf(cls).keys(),
        ...(allowedFor(project, source.name).callbacks ? CALLBACKS : []),
      ]);
      return plugin;
    } catch (cause) {
      await runtime.discard(hosted, "its plugin failed to load");
      if (cause instanceof OffshootError) throw cause;
      const place = exports.find(({ name }) => name === "onLoad") ?? source.locate("");
      const thrown =
        cause instanceof Error || typeof cause === "string"
          ? String(cause)
          : "something that is not an Error";
      const message = `Its onLoad threw: ${thrown.slice(0, 1000)}`;
      const { file, line, column } = place;
      throw Object.assign(
        invalidPlugin(source.name, [{ rule: "load/failed", severity: "error", message, file, line, column }]),
        { cause },
      );
    }
  }

  /** Whether its host has been closed. Loading the plugin again then replaces it. */
  get isOrphan(): boolean {
    return this.#hosted.runtime.closed;
  }

  defines(method: string): boolean {
    return this.#functions.has(method);
  }

  call(method: string, self: object, args: unknown[], async: boolean): unknown {
    const send = (): unknown => this.#hosted.callExport(this.#entry, [method], self, args, async);
    const loading = this.#ensureLoaded(async);
    if (!(loading instanceof Promise)) return send();
    if (async) return loading.then(send);
    loading.catch((error) => this.report(error));
    return send();
  }

  declined(error: unknown, { errors }: Hook): boolean {
    if (!(error instanceof Error) || error instanceof OffshootError) return false;
    if (error instanceof RangeError && EXHAUSTED.test(error.message)) return false;
    // The host's own classes do not exist in the isolate, so there they are known by name.
    const classes = pluginErrorClasses(error);
    const names = classes.length > 0 ? [...classes, error.name] : [];
    return errors.some((cls) => error instanceof cls || names.includes(cls.name));
  }

  report(error: unknown): void {
    const uncaught =
      error instanceof Error ? error : new Error("A plugin threw something that is not an Error.");
    this.#hosted.runtime.announce("error", uncaught);
  }

  /** Lets its calls finish, runs `onUnload` and frees the isolate, which happens even if that throws. */
  async unload(): Promise<void> {
    const hosted = this.#hosted;
    const hasCallback = this.#functions.has("onUnload");
    this.#functions.clear();
    try {
      await this.#isolate?.connection.pending.idle();
      if (hasCallback && !this.#isolate?.connection.ended)
        await hosted.callExport(this.#entry, ["onUnload"], undefined, [], true);
    } finally {
      await hosted.runtime.release(hosted, "its plugin was unloaded");
    }
  }

  async #start(wanted: string[]): Promise<void> {
    // Asked of the running code, since review cannot see every export of a CommonJS file.
    const exported = await this.#hosted.isolate().connection.callAsync("functions", [this.#entry]);
    for (const name of wanted)
      if (Array.isArray(exported) && exported.includes(name)) this.#functions.add(name);
    await this.#ensureLoaded(true);
  }

  /** After a limit has ended its isolate, the plugin starts afresh, `onLoad` included. */
  #ensureLoaded(async: boolean): unknown {
    const isolate = this.#hosted.isolate();
    if (isolate === this.#isolate) return undefined;
    this.#isolate = isolate;
    if (!this.#functions.has("onLoad")) return undefined;
    return this.#hosted.callExport(this.#entry, ["onLoad"], undefined, [], async);
  }
}
