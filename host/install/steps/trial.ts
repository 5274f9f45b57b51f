import { discoverClasses } from "../../discover.ts";
import { allowedFor } from "../../installed/grants.ts";
import { type InstalledPlugin, loadInstalled } from "../../installed/load.ts";
import { dependencyNames } from "../../installed/spec.ts";
import { loadTrusted, type TrustedSdk, trustedTrial } from "../../installed/trusted.ts";
import { Runtime } from "../../runtime/runtime.ts";
import type { Trial } from "../../runtime/types.ts";
import type { Transaction } from "../transaction.ts";
import { callbackFailure } from "./announce.ts";
import { dependencyOrder } from "./dependencies.ts";

type Callback = "onInstall" | "onUninstall";

/** Runs plugins for the length of a transaction, each with the plugins that it needs within reach. */
export class Trials {
  readonly #transaction: Transaction;
  /** The versions that this transaction brings in, which the manifest on disk does not have yet. */
  readonly #incoming = new Map<string, InstalledPlugin>();
  /** Apart from the application's, whose plugins must not change unless the transaction commits. */
  readonly #runtime: Runtime;

  constructor(transaction: Transaction) {
    const { project, hostModules, runtime: application, cleanUp } = transaction;
    const { services, fetch } = application;
    this.#transaction = transaction;
    this.#runtime = new Runtime({ sandbox: project.settings.sandbox, hostModules, services, fetch });
    for (const name of ["log", "denied", "error"] as const) {
      this.#runtime.events.on(name, (event) => application.announce(name, event));
    }
    cleanUp.push(() => this.#runtime.close());
  }

  /** Lets later trials discover this version of a plugin. */
  admit(plugin: InstalledPlugin): void {
    this.#incoming.set(plugin.name, plugin);
  }

  async start(plugin: InstalledPlugin): Promise<Trial> {
    await this.#offerDependencies(plugin);
    if (!plugin.trusted) return this.#runtime.trial(plugin.spec);
    return trustedTrial(plugin, this.#runtime.hostModules, this.#sdk(plugin));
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

export async function runCallback(
  transaction: Transaction,
  trial: Trial,
  { name, entry }: InstalledPlugin,
  callback: Callback,
): Promise<void> {
  transaction.progress(`Running ${name}.${callback}`);
  try {
    await trial.callExport(entry.definition.entry, [entry.definition.export, callback]);
  } catch (error) {
    throw callbackFailure(name, `${name}.${callback}`, error);
  }
  await trial.close();
}
