import { importLater } from "../../../sandbox/client/shortage.ts";
import { attemptEach, ChangeQueue } from "../../project/attempts.ts";
import type { Listing } from "./catalogue.ts";
import { type EntryPoints, pick } from "./entry-points.ts";
import type { RunningModule } from "./running-module.ts";

/** Keeps one instance of each entry point in a group. Each method takes one name or, with none, works on all. */
export interface ModuleManager<Module = unknown> {
  /** The loaded modules by name. */
  readonly modules: Map<string, Module>;
  /** Constructs a module, unless it is loaded. */
  load(name?: string): Promise<void>;
  /** Stops a module and frees its isolate. */
  unload(name?: string): Promise<void>;
  /** Loads a module and calls its `start()`, unless it is running. */
  start(name?: string): Promise<void>;
  /** Calls a running module's `stop()`. With no name it stops all, last first, and unloads them. */
  stop(name?: string): Promise<void>;
  /** Switches to the code that is on disk now. If that fails, the old keeps running. */
  reload(name?: string): Promise<void>;
}

/** Keeps the managers that have started modules from being collected, even if the application drops their host. */
const running = new Set<Manager>();

export class Manager implements ModuleManager {
  readonly modules = new Map<string, unknown>();
  readonly #source: EntryPoints;
  readonly #group: string;
  readonly #changes = new ChangeQueue();
  readonly #loaded = new Map<string, RunningModule>();
  /** In the order in which they were started. */
  readonly #started = new Set<string>();

  constructor(source: EntryPoints, group: string) {
    this.#source = source;
    this.#group = group;
  }

  get listings(): Listing[] {
    return [...this.#loaded.values()].map(({ listing }) => listing);
  }

  get isRunning(): boolean {
    return this.#started.size > 0;
  }

  load(name?: string): Promise<void> {
    return this.#each(
      name,
      () => this.#offered(),
      (one) => this.#load(one),
    );
  }

  start(name?: string): Promise<void> {
    return this.#each(
      name,
      () => this.#offered(),
      (one) => this.#start(one),
    );
  }

  unload(name?: string): Promise<void> {
    return this.#each(
      name,
      () => this.#lastFirst(),
      (one) => this.#unload(one),
    );
  }

  stop(name?: string): Promise<void> {
    return name === undefined
      ? this.unload()
      : this.#each(
          name,
          () => [],
          (one) => this.#stop(one),
        );
  }

  reload(name?: string): Promise<void> {
    return this.#each(
      name,
      () => this.#loaded.keys(),
      (one) => this.#reload(one),
    );
  }

  /** Stops the running modules without waiting for the changes that are queued, for a host that is closing. */
  halt(): Promise<void> {
    running.delete(this);
    return attemptEach(this.#lastFirst(), (name) => this.#stop(name));
  }

  #each(
    name: string | undefined,
    all: () => Iterable<string>,
    act: (name: string) => Promise<unknown>,
  ): Promise<void> {
    return this.#changes.run(() =>
      attemptEach(name === undefined ? all() : [name], act).finally(() => this.#stayWhileRunning()),
    );
  }

  #stayWhileRunning(): void {
    if (this.isRunning) running.add(this);
    else running.delete(this);
  }

  #offered(): Set<string> {
    return new Set(
      this.#source.read(this.#group).listings.flatMap(({ name, disabled }) => (disabled ? [] : name)),
    );
  }

  #lastFirst(): string[] {
    const idle = [...this.#loaded.keys()].filter((name) => !this.#started.has(name));
    return [...idle, ...this.#started].reverse();
  }

  async #create(name: string): Promise<RunningModule> {
    const { project, listings } = this.#source.read(this.#group);
    const listing = pick(listings, this.#group, name);
    const { RunningModule } = await importLater(() => import("./running-module.ts"));
    return RunningModule.load(this.#source.runtime, project, listing);
  }

  #keep(name: string, module: RunningModule): void {
    this.#loaded.set(name, module);
    this.modules.set(name, module.instance);
  }

  async #load(name: string): Promise<RunningModule> {
    if (this.#loaded.get(name)?.isDead) await this.#unload(name);
    const module = this.#loaded.get(name) ?? (await this.#create(name));
    this.#keep(name, module);
    return module;
  }

  async #start(name: string): Promise<void> {
    const module = await this.#load(name);
    if (this.#started.has(name)) return;
    await module.signal("start");
    this.#started.add(name);
  }

  async #stop(name: string): Promise<void> {
    const module = this.#loaded.get(name);
    if (!module) {
      // Stopping what is not loaded is harmless, and a mistyped name is not.
      const { listings } = this.#source.read(this.#group);
      if (!listings.some((listing) => listing.name === name)) pick(listings, this.#group, name);
    } else if (this.#started.delete(name) && !module.isDead) await module.signal("stop");
  }

  async #unload(name: string): Promise<void> {
    const module = this.#loaded.get(name);
    try {
      await this.#stop(name);
    } finally {
      this.#loaded.delete(name);
      this.modules.delete(name);
      await module?.release("its module was unloaded");
    }
  }

  async #reload(name: string): Promise<void> {
    const old = this.#loaded.get(name);
    const named = this.#source.read(this.#group).listings.filter((listing) => listing.name === name);
    if (old && named.length > 0 && named.every(({ disabled }) => disabled)) return this.#unload(name);
    const next = await this.#create(name);
    try {
      if (old && this.#started.has(name)) await this.#handOver(old, next);
    } catch (error) {
      await next.release("its module failed to start");
      throw error;
    }
    this.#keep(name, next);
    await old?.release("its module was reloaded", next);
  }

  /** Stops the old instance and starts the new. If the new one does not start, the old one starts again. */
  async #handOver(old: RunningModule, next: RunningModule): Promise<void> {
    const announce = (error: Error): void => this.#source.runtime.announce("error", error);
    await old.callsSoFar();
    // A faulty `stop` may be the very thing that the new code mends.
    if (!old.isDead) await old.signal("stop").catch(announce);
    try {
      await next.signal("start");
    } catch (error) {
      await old.signal("start").catch((failure) => {
        this.#started.delete(old.listing.name);
        announce(failure);
      });
      throw error;
    }
  }
}
