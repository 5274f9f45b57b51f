import type { ClassShape } from "../../../../sdk/protocol.ts";
import { allowedFor } from "../../../grants/policy.ts";
import { start } from "../../../pipeline/start.ts";
import type { HostedPlugin } from "../../../proxies/hosted-plugin.ts";
import { Runtime } from "../../../proxies/runtime.ts";
import { type InstalledPlugin, loadInstalled } from "../../installed/load.ts";
import { dependencyNames } from "../../installed/spec.ts";
import { evaluateTrusted, loadTrusted, type Namespaces, trustedShapes } from "../../installed/trusted.ts";
import type { Transaction } from "../transaction.ts";
import { callbackFailure } from "./announce.ts";
import { dependencyOrder } from "./dependencies.ts";
import type { Reviewed } from "./review.ts";

/** The latest trials stay open. That keeps their runner alive, and spares a second load for `onInstall`. */
const OPEN_TRIALS = 4;

type Callback = "onInstall" | "onUninstall";
/** A plugin in its isolate, or what a trusted one exports. */
type Trial = { hosted: HostedPlugin } | { namespaces: Namespaces };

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
    const { services, fetch, storage, convert } = application;
    this.#transaction = transaction;
    // Trials take turns, so they share one runner: starting one costs more than a trial.
    const sandbox = { ...project.settings.sandbox, max_processes: 1 };
    this.#runtime = new Runtime({ sandbox, hostModules, services, fetch, storage, convert });
    for (const name of ["log", "denied", "error"] as const) {
      this.#runtime.events.on(name, (event) => application.announce(name, event));
    }
    cleanUp.push(() => this.close());
  }

  /** Loads a plugin and checks its real classes. Later trials can then discover this version of it. */
  async inspect(plugin: InstalledPlugin, reviewed: Reviewed): Promise<ClassShape[]> {
    const runtime = this.#runtime;
    const trial = await this.#trialOf(plugin, () => start(runtime, reviewed, plugin.spec, "trial"));
    const classes =
      "hosted" in trial
        ? trial.hosted.spec.classes
        : trustedShapes(plugin.spec, runtime.hostModules, trial.namespaces, reviewed.expectations);
    this.#incoming.set(plugin.name, plugin);
    return classes;
  }

  async runCallback(plugin: InstalledPlugin, callback: Callback): Promise<void> {
    const { name } = plugin;
    const { definition } = plugin.entry;
    this.#transaction.progress(`Running ${name}.${callback}`);
    try {
      const trial = await this.#trialOf(plugin, async () => this.#runtime.host(plugin.spec, "trial"));
      if ("hosted" in trial)
        await trial.hosted.callExport(definition.entry, [definition.export, callback], undefined, [], true);
      else
        await (
          trial.namespaces[definition.entry]?.[definition.export] as
            | Record<Callback, () => unknown>
            | undefined
        )?.[callback]?.();
    } catch (error) {
      throw callbackFailure(name, `${name}.${callback}`, error);
    }
  }

  close(): Promise<void> {
    return this.#runtime.close();
  }

  async #trialOf(plugin: InstalledPlugin, sandboxed: () => Promise<HostedPlugin>): Promise<Trial> {
    const open = this.#open.get(plugin.name);
    if (open) return open;
    const [oldest] = this.#open.keys();
    if (this.#open.size > OPEN_TRIALS) await this.end(oldest as string);
    await this.#offerDependencies(plugin);
    const trial = plugin.trusted
      ? { namespaces: await evaluateTrusted(plugin, this.#runtime) }
      : { hosted: await sandboxed() };
    this.#open.set(plugin.name, trial);
    return trial;
  }

  async end(name: string): Promise<void> {
    const trial = this.#open.get(name);
    if (trial && "hosted" in trial) await this.#runtime.discard(trial.hosted, "its trial is over");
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
      if (plugin?.trusted) await loadTrusted(plugin, runtime);
      else if (plugin) runtime.add(plugin.spec);
    }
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
