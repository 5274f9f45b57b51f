import { allowedFor } from "../../installed/grants.ts";
import { type InstalledPlugin, loadInstalled } from "../../installed/load.ts";
import { dependencyNames } from "../../installed/spec.ts";
import { loadTrusted, type TrustedSdk, trustedTrial } from "../../installed/trusted.ts";
import type { Offer } from "../../runtime/runtime.ts";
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
  readonly #offered = new Set<string>();

  constructor(transaction: Transaction) {
    this.#transaction = transaction;
  }

  /** Lets later trials discover this version of a plugin. */
  admit(plugin: InstalledPlugin): void {
    this.#incoming.set(plugin.name, plugin);
  }

  async start(plugin: InstalledPlugin): Promise<Trial> {
    const { hostModules, runtime, cleanUp } = this.#transaction;
    await this.#offerDependencies(plugin);
    const trial = plugin.trusted
      ? trustedTrial(plugin, hostModules, this.#sdk(plugin))
      : runtime.trial(plugin.spec);
    cleanUp.push(() => trial.close());
    return trial;
  }

  async #offerDependencies({ spec }: InstalledPlugin): Promise<void> {
    const { project, manifest, hostModules, runtime } = this.#transaction;
    const needsOf = (name: string): string[] => dependencyNames(manifest.plugins.get(name) ?? {});
    const needed = dependencyOrder(spec.dependencies ?? [], needsOf).filter(
      (name) => !this.#offered.has(name),
    );
    // A host's runtime has its installed plugins already, and adding one again would end its instances.
    const absent = needed.filter((name) => !this.#incoming.has(name) && !runtime.has(name));
    const installed = absent.length > 0 ? await loadInstalled(project, hostModules, absent) : [];
    for (const name of needed) {
      const plugin = this.#incoming.get(name) ?? installed.find((other) => other.name === name);
      this.#offered.add(name);
      if (plugin?.trusted)
        await runtime.addTrusted(name, await loadTrusted(plugin, hostModules, this.#sdk(plugin)));
      else if (plugin) runtime.add(plugin.spec);
    }
  }

  #sdk({ spec }: InstalledPlugin): TrustedSdk {
    const { runtime } = this.#transaction;
    const offers = (pluggable: string): Offer[] => runtime.offers(pluggable, spec.dependencies ?? []);
    return {
      services: runtime.services,
      discover: (pluggable) =>
        Object.fromEntries(offers(pluggable).map((offer) => [offer.name, offer.classFor(false)])),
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
