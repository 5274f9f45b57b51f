import { isDeepStrictEqual } from "node:util";
import { importLater } from "../../../sandbox/client/shortage.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { guestCode, type PluginSource, stopIfRefused } from "../../pipeline/source.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import { formatFinding } from "../../project/text.ts";
import { type InstalledPlugin, installedPlugin } from "../installed/load.ts";
import { isReadable } from "../sources/folder.ts";
import { availableNames } from "../sources/folder-names.ts";
import { checkNameIsFree } from "../sources/full-names.ts";
import { rebuildAll } from "./rebuild-all.ts";
import { restoreLibraries } from "./restore-libraries.ts";
import type { Survey } from "./steps/additions.ts";
import { announceFiles } from "./steps/announce.ts";
import { Arrivals } from "./steps/arrivals.ts";
import { cacheBundle, pruneBundles } from "./steps/cache.ts";
import { checkConfig, mergeConfig } from "./steps/config.ts";
import { obtainGrants } from "./steps/grants.ts";
import { recordLibraries } from "./steps/libraries-file.ts";
import { checkClassNames, type Reviewed, readPlugin, reviewAll } from "./steps/review.ts";
import { type StagedStorage, stageStorage } from "./steps/storage.ts";
import { hasCallback, Trials } from "./steps/trial.ts";
import {
  type InstallContext,
  installResult,
  type Transaction,
  transact,
  transactIfNeeded,
} from "./transaction.ts";
import type { InstallOptions, InstallResult } from "./types.ts";

/** A plugin that has passed its trial load. */
interface Loaded extends Reviewed {
  plugin: InstalledPlugin;
  storage: StagedStorage | undefined;
}

/** A new bundle of the same inputs is the same plugin, so it is not announced again. */
function isUnchanged({ entry, previous }: Reviewed): boolean {
  const essence = ({ inputs, trusted, skipped }: ManifestEntry): unknown => ({ inputs, trusted, skipped });
  return previous !== undefined && isDeepStrictEqual(essence(entry), essence(previous));
}

async function readNamed(
  transaction: Transaction,
  names: readonly string[],
  trusted: boolean,
): Promise<PluginSource[]> {
  const { project, manifest } = transaction;
  const sources: PluginSource[] = [];
  for (const name of availableNames(project, names)) {
    if (!manifest.plugins.has(name)) checkNameIsFree(project, name);
    const source = await readPlugin(transaction, name, trusted);
    sources.push(source);
    if (!source.previous?.trusted || trusted) continue;
    const message = `${name} was installed as trusted, and this install puts it in the sandbox. To trust it again, pass --no-sandbox.`;
    source.findings.push(finding("install/trust", source.locate("version"), message));
  }
  return sources;
}

async function trialLoad(
  transaction: Transaction,
  trials: Trials,
  preview: Project,
  reviewed: Reviewed,
): Promise<Loaded> {
  const { name, entry, previous, bundle } = reviewed;
  transaction.progress(`Loading ${name}`);
  const plugin = installedPlugin(preview, name, entry, () => guestCode(bundle));
  const storage =
    previous && !entry.permissions?.storage ? undefined : stageStorage(transaction, name, entry);
  if (!previous) await storage?.beginAfresh();
  Object.assign(plugin.spec.powers, storage?.powers);
  entry.classes = await trials.inspect(plugin, reviewed);
  return { ...reviewed, plugin, storage };
}

async function activate(
  transaction: Transaction,
  trials: Trials,
  { name, entry, previous, plugin, allow }: Loaded,
): Promise<void> {
  if (previous && allow.files) await announceFiles(transaction, "onFileUninstall", name, previous);
  await announceFiles(transaction, "onFileInstall", name, entry);
  if (hasCallback(transaction, plugin, "onInstall")) await trials.runCallback(plugin, "onInstall");
}

async function installNamed(
  transaction: Transaction,
  names: readonly string[],
  options: InstallOptions,
  survey: Survey | undefined,
): Promise<InstallResult[]> {
  const arrivals = new Arrivals(transaction, options, survey);
  const sources = await readNamed(transaction, await arrivals.unpack(names), options.sandbox === false);
  for (const source of sources.filter(isReadable)) await arrivals.lockLibraries(source);
  const plugins = await reviewAll(transaction, sources);
  for (const plugin of plugins) {
    mergeConfig(transaction, plugin);
    transaction.manifest.plugins.set(plugin.name, plugin.entry);
  }
  stopIfRefused(plugins);
  recordLibraries(
    transaction,
    plugins.flatMap(({ allow, entry, previous }) => (allow.libraries ? [entry, previous] : [])),
  );
  checkConfig(
    transaction,
    plugins.map(({ name }) => name),
  );
  const granted = new Map<string, Permissions>();
  for (const plugin of plugins) {
    await arrivals.record(plugin);
    granted.set(
      plugin.name,
      await obtainGrants(transaction, plugin, options.grant, () => arrivals.additions(plugin)),
    );
  }

  // From here on the plugins' code runs, with the grants and config that they will have.
  const preview = transaction.draft.preview();
  const trials = new Trials(transaction);
  const loaded: Loaded[] = [];
  for (const plugin of plugins) loaded.push(await trialLoad(transaction, trials, preview, plugin));
  // Running the code can show classes that review could not follow.
  checkClassNames(transaction, plugins);
  stopIfRefused(plugins);
  for (const plugin of loaded) if (!isUnchanged(plugin)) await activate(transaction, trials, plugin);
  await trials.close();
  for (const { storage } of loaded) await storage?.save();

  pruneBundles(
    transaction,
    plugins.map(({ name }) => name),
  );
  return loaded.map((plugin) => {
    const { name, entry, previous } = plugin;
    cacheBundle(transaction, name, entry, plugin.bundle);
    for (const found of plugin.findings) transaction.warn(name, formatFinding(found));
    const status = isUnchanged(plugin) ? "unchanged" : previous ? "upgraded" : "installed";
    return {
      ...installResult(transaction, name, entry, status),
      ...(previous && { previousVersion: previous.version }),
      granted: granted.get(name) ?? {},
      ...arrivals.resultFor(name),
    };
  });
}

async function restoreAll(transaction: Transaction): Promise<void> {
  for (const [name, entry] of transaction.manifest.plugins) {
    if (entry.source)
      await (await importLater(() => import("./steps/unpack.ts"))).restoreFolder(transaction, name, entry);
    await restoreLibraries(transaction, name, entry);
  }
}

/**
 * Installs or upgrades plugins from their folders or packages: all of them or, if one fails, none. With no names, it
 * rebuilds the bundles of the plugins in the manifest.
 */
export async function installPlugins(
  context: InstallContext,
  names: readonly string[],
  options: InstallOptions = {},
  survey?: Survey,
): Promise<InstallResult[]> {
  if (names.length > 0)
    return transact(context, options, (transaction) => installNamed(transaction, names, options, survey));
  // What is fetched is committed by itself, so that a plugin that differs from its pins can still be audited.
  if (options.fetchLibraries) await transact(context, options, restoreAll);
  return transactIfNeeded(context, options, (transaction) => {
    checkConfig(transaction, transaction.manifest.plugins.keys());
    return rebuildAll(transaction, options);
  });
}
