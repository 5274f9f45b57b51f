import { allowedFor } from "../../installed/grants.ts";
import { type InstalledPlugin, loadInstalled } from "../../installed/load.ts";
import { dependencyNames } from "../../installed/spec.ts";
import { loadTrusted, type TrustedSdk, trustedTrial } from "../../installed/trusted.ts";
import type { Trial } from "../../runtime/types.ts";
import type { Session } from "../session.ts";
import { callbackFailure } from "./announce.ts";
import { dependencyOrder } from "./dependencies.ts";

type Callback = "onInstall" | "onUninstall";

/** Runs plugins for the length of a session, each with the plugins that it needs within reach. */
export class Trials {
  readonly #session: Session;
  /** The versions that this session brings in, which the manifest on disk does not have yet. */
  readonly #incoming = new Map<string, InstalledPlugin>();
  readonly #trustedClasses = new Map<string, Map<string, unknown>>();
  readonly #offered = new Set<string>();

  constructor(session: Session) {
    this.#session = session;
  }

  /** Lets later trials discover this version of a plugin. */
  admit(plugin: InstalledPlugin): void {
    this.#incoming.set(plugin.name, plugin);
  }

  async start(plugin: InstalledPlugin): Promise<Trial> {
    const { hostModules, runtime, cleanUp } = this.#session;
    await this.#offerDependencies(plugin);
    const trial = plugin.trusted
      ? trustedTrial(plugin, hostModules, this.#sdk(plugin))
      : runtime.trial(plugin.spec);
    cleanUp.push(() => trial.close());
    return trial;
  }

  async #offerDependencies({ spec }: InstalledPlugin): Promise<void> {
    const { project, manifest, hostModules, runtime } = this.#session;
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
        this.#trustedClasses.set(name, await loadTrusted(plugin, hostModules, this.#sdk(plugin)));
      else if (plugin) runtime.add(plugin.spec);
    }
  }

  #sdk({ spec }: InstalledPlugin): TrustedSdk {
    return { discover: () => ({ spec }) };
  }
}

export function hasCallback(
  session: Session,
  { name, entry }: Pick<InstalledPlugin, "name" | "entry">,
  callback: Callback,
): boolean {
  return (
    allowedFor(session.project, name).callbacks && (entry.definition.callbacks?.includes(callback) ?? false)
  );
}

export async function runCallback(
  session: Session,
  trial: Trial,
  { name, entry }: InstalledPlugin,
  callback: Callback,
): Promise<void> {
  session.progress(`Running ${name}.${callback}`);
  try {
    await trial.callExport(entry.definition.entry, [entry.definition.export, callback]);
  } catch (error) {
    throw callbackFailure(name, `${name}.${callback}`, error);
  }
  await trial.close();
}
