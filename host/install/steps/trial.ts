import type { ClassShape } from "../../../sdk/protocol.ts";
import { discoverClasses } from "../../discover.ts";
import { allowedFor } from "../../installed/grants.ts";
import { type InstalledPlugin, loadInstalled } from "../../installed/load.ts";
import { dependencyNames } from "../../installed/spec.ts";
import { loadTrusted, type TrustedSdk, trustedTrial } from "../../installed/trusted.ts";
import type { Expectation } from "../../review/types.ts";
import { Runtime } from "../../runtime/runtime.ts";
import type { Trial } from "../../runtime/types.ts";
import type { Transaction } from "../transaction.ts";
import { callbackFailure } from "./announce.ts";
import { dependencyOrder } from "./dependencies.ts";

/** The latest trials stay open. That keeps their runner alive, and spares a second load for `onInstall`. */
const OPEN_TRIALS = 4;

type Callback = "onInstall" | "onUninstall";

/** Runs plugins for the length of a transaction, each with the plugins that it needs within reach. */
export class Trials {
  readonly #transaction: Transaction;
  /** The versions that this transaction brings in, which the manifest on disk does not have yet. */
  readonly #incoming = new Map<string, InstalledPlugin>();
  readonly #open = new Map<string, Trial>();
  /** Apart from the application's, whose plugins must not change unless the transaction commits. */
  readonly #runtime: Runtime;

  constructor(transaction: Transaction) {
    const { project, hostModules, runtime: application, cleanUp } = transaction;
    const { services, fetch } = application;
    this.#transaction = transaction;
    // Trials take turns, so they share one runner: starting one costs more than a trial.
    const sandbox = { ...project.settings.sandbox, max_processes: 1 };
    this.#runtime = new Runtime({ sandbox, hostModules, services, fetch });
    for (const name of ["log", "denied", "error"] as const) {
      this.#runtime.events.on(name, (event) => application.announce(name, event));
    }
    cleanUp.push(() => this.close());
  }

  /** Loads a plugin and checks its real classes. Later trials can then discover this version of it. */
  async inspect(plugin: InstalledPlugin, expectations: Expectation[]): Promise<ClassShape[]> {
    const classes = await (await this.#trialOf(plugin)).inspect(expectations);
    this.#incoming.set(plugin.name, plugin);
    return classes;
  }

  async runCallback(plugin: InstalledPlugin, callback: Callback): Promise<void> {
    const { name } = plugin;
    const { definition } = plugin.entry;
    this.#transaction.progress(`Running ${name}.${callback}`);
    try {
      await (await this.#trialOf(plugin)).callExport(definition.entry, [definition.export, callback]);
    } catch (error) {
      throw callbackFailure(name, `${name}.${callback}`, error);
    }
  }

  close(): Promise<void> {
    return this.#runtime.close();
  }

  async #trialOf(plugin: InstalledPlugin): Promise<Trial> {
    const open = this.#open.get(plugin.name);
    if (open) return open;
    const [oldest] = this.#open.keys();
    if (this.#open.size > OPEN_TRIALS) await this.end(oldest as string);
    await this.#offerDependencies(plugin);
    const trial = plugin.trusted
      ? trustedTrial(plugin, this.#runtime.hostModules, this.#sdk(plugin))
      : this.#runtime.trial(plugin.spec);
    this.#open.set(plugin.name, trial);
    return trial;
  }

  async end(name: string): Promise<void> {
    await this.#open.get(name)?.close();
    this.#open.delete(name);
  }

  async #offerDependencies({ spec }: InstalledPlugin): Promise<void> {
    const { project, manifest, hostModules } = this.#transaction;
    const runtime = this.#runtime;
    const needsOf = (name: string): string[] => dependencyNames(manifest.plugins.get(name) ?? {});
    const needed = dependencyOrder(spec.dependencies ?? [], needsOf).filter((name) => !runtime.has(name));
    const earlier = needed.filter((name) => !this.#incoming.has(name));
    const installed = earlier.length > 0 ? await loadInstalled(project, hostModules, earlier) : [];
    for (const name of needed) {
      const plugin = this.#incoming.get(name) ?? installed.find((other) => other.name === name);
      if (plugin?.trusted)
        await runtime.addTrusted(name, await loadTrusted(plugin, hostModules, this.#sdk(plugin)));
      else if (plugin) runtime.add(plugin.spec);
    }
  }

  #sdk({ name, spec }: InstalledPlugin): TrustedSdk {
    const runtime = this.#runtime;
    return {
      services: runtime.services,
      deny: (...denial) => runtime.deny(name, ...denial),
      discover: (pluggable) => discoverClasses(runtime, pluggable, {}, spec.dependencies ?? []),
    };
  }
}

export function hasCallback(
  transaction: Transaction,
  { name, entry }: Pick<InstalledPlugin, "name" | "entry">,
  callback: Callback,
): boolean {
  return (
    allowedFor(transaction.project, name).callbacks &&
    (entry.definition.callbacks?.includes(callback) ?? false)
  );
}
