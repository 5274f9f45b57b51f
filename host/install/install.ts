import { isDeepStrictEqual } from "node:util";
import type { Permissions } from "../../sdk/plugin.ts";
import { guestCode } from "../installed/cache.ts";
import { type InstalledPlugin, installedPlugin } from "../installed/load.ts";
import type { ManifestEntry } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { type Candidate, readCandidates, refuse, stopIfRefused, warnOfFindings } from "./candidate.ts";
import { rebuildAll } from "./rebuild-all.ts";
import { installResult } from "./result.ts";
import { announceFiles } from "./steps/announce.ts";
import { buildAndReview, type Reviewed } from "./steps/build.ts";
import { cacheBundle, pruneBundles } from "./steps/cache.ts";
import { mergeConfig } from "./steps/config.ts";
import { orderByDependencies } from "./steps/dependencies.ts";
import { obtainGrants } from "./steps/grants.ts";
import { recordLibraries } from "./steps/libraries-file.ts";
import { checkLibraries } from "./steps/library-checks.ts";
import { StagedStorage } from "./steps/storage.ts";
import { hasCallback, Trials } from "./steps/trial.ts";
import { type InstallContext, type Transaction, transact, transactIfNeeded } from "./transaction.ts";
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

function noteLostTrust(candidate: Candidate): void {
  if (!candidate.previous?.trusted || candidate.trusted) return;
  const message = `${candidate.name} was installed as trusted, and this install puts it in the sandbox. To trust it again, pass --no-sandbox.`;
  candidate.findings.push({
    rule: "install/trust",
    severity: "warning",
    message,
    ...candidate.source.locate("version"),
  });
}

function checkClassNames({ manifest }: Transaction, plugins: Reviewed[]): void {
  const owners = new Map<string, string>();
  const incoming = new Set(plugins.map(({ name }) => name));
  for (const [name, { classes }] of manifest.plugins) {
    if (!incoming.has(name)) for (const shape of classes) owners.set(shape.name, name);
  }
  for (const plugin of plugins) {
    for (const { name } of plugin.entry.classes) {
      const owner = owners.get(name) ?? plugin.name;
      owners.set(name, owner);
      if (owner === plugin.name) continue;
      const message = `${plugin.name} and ${owner} both offer a class named ${name}. Rename one, or do without one of the plugins.`;
      refuse(plugin, "files", "install/class-name", message);
    }
  }
}

/** Every check that runs none of the plugins' code. Returns the plugins in the order to install. */
async function reviewAll(
  transaction: Transaction,
  names: readonly string[],
  options: InstallOptions,
): Promise<Reviewed[]> {
  const candidates = orderByDependencies(
    transaction,
    await readCandidates(transaction, names, options.sandbox === false),
  );
  await checkLibraries(transaction, candidates, options.fetchLibraries === true);
  const plugins: Reviewed[] = [];
  for (const candidate of candidates) {
    noteLostTrust(candidate);
    // Without its libraries, every import of them would be one more finding.
    if (candidate.findings.some(({ rule }) => rule.startsWith("library/"))) continue;
    transaction.progress(`Reviewing ${candidate.name}`);
    plugins.push(await buildAndReview(transaction, candidate));
  }
  checkClassNames(transaction, plugins);
  stopIfRefused(candidates);
  return plugins;
}

function stageStorage(
  transaction: Transaction,
  { name, entry, previous }: Reviewed,
): StagedStorage | undefined {
  if (previous && !entry.permissions?.storage) return undefined;
  const storage = new StagedStorage(transaction, name);
  const movedTo = previous ? undefined : storage.setAside();
  if (movedTo)
    transaction.warn(name, `Data stored by an earlier plugin named ${name} was moved to ${movedTo}.`);
  return storage;
}

async function trialLoad(
  transaction: Transaction,
  trials: Trials,
  preview: Project,
  reviewed: Reviewed,
): Promise<Loaded> {
  const { name, entry, built } = reviewed;
  transaction.progress(`Loading ${name}`);
  const plugin = installedPlugin(preview, name, entry, () => guestCode(built));
  const storage = stageStorage(transaction, reviewed);
  if (storage) plugin.spec.powers.storageDirectory = storage.directory;
  entry.classes = await trials.inspect(plugin, reviewed.expectations);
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
): Promise<InstallResult[]> {
  const plugins = await reviewAll(transaction, names, options);
  for (const plugin of plugins) {
    mergeConfig(transaction, plugin);
    transaction.manifest.plugins.set(plugin.name, plugin.entry);
  }
  stopIfRefused(plugins);
  recordLibraries(
    transaction,
    plugins.flatMap(({ allow, entry, previous }) => (allow.libraries ? [entry, previous] : [])),
  );
  const granted = new Map<string, Permissions>();
  for (const plugin of plugins)
    granted.set(plugin.name, await obtainGrants(transaction, plugin, options.grant));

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

  pruneBundles(
    transaction,
    plugins.map(({ name }) => name),
  );
  return loaded.map((plugin) => {
    const { name, entry, previous } = plugin;
    plugin.storage?.save();
    cacheBundle(transaction, name, entry, plugin.built);
    warnOfFindings(transaction, plugin);
    const status = isUnchanged(plugin) ? "unchanged" : previous ? "upgraded" : "installed";
    return {
      ...installResult(transaction, name, entry, status),
      ...(previous && { previousVersion: previous.version }),
      granted: granted.get(name) ?? {},
    };
  });
}

/**
 * Installs or upgrades plugins from their folders: all of them or, if one fails, none. With no names, it
 * rebuilds the bundles of the plugins in the manifest.
 */
export function installPlugins(
  context: InstallContext,
  names: readonly string[],
  options: InstallOptions = {},
): Promise<InstallResult[]> {
  if (names.length > 0)
    return transact(context, options, (transaction) => installNamed(transaction, names, options));
  const run = options.fetchLibraries ? transact : transactIfNeeded;
  return run(context, options, (transaction) => rebuildAll(transaction, options));
}
