import { OffshootError } from "../../../sdk/errors.ts";
import { allowedFor } from "../../grants/policy.ts";
import { errorMessage } from "../../project/errors.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { printable } from "../../project/text.ts";
import { type InstalledPlugin, loadInstalled } from "../installed/load.ts";
import { dependencyNames } from "../installed/spec.ts";
import { writeLock } from "../registry/lock.ts";
import { installedNames } from "../sources/folder-names.ts";
import { announceFiles } from "./steps/announce.ts";
import { pruneBundles } from "./steps/cache.ts";
import { removeConfig } from "./steps/config.ts";
import { dependencyOrder } from "./steps/dependencies.ts";
import { revokeGrants } from "./steps/grants.ts";
import { recordLibraries } from "./steps/libraries-file.ts";
import { stageStorage } from "./steps/storage.ts";
import { hasCallback, Trials } from "./steps/trial.ts";
import { type InstallContext, type Transaction, transact } from "./transaction.ts";
import type { UninstallOptions, UninstallResult } from "./types.ts";

function checkDependents(transaction: Transaction, names: string[], force: boolean): void {
  const { project, manifest } = transaction;
  const staying = [...manifest.plugins].filter(
    ([name]) => !names.includes(name) && allowedFor(project, name).plugins,
  );
  for (const name of names) {
    const dependents = staying
      .filter(([, entry]) => dependencyNames(entry).includes(name))
      .map(([other]) => other);
    if (dependents.length === 0) continue;
    const problem = `${name} is needed by ${dependents.join(", ")}.`;
    if (force) {
      transaction.warn(name, `${problem} Install it again, or uninstall what needs it.`);
      continue;
    }
    const message = `${problem} Run \`offshoot uninstall ${[...dependents, ...names].join(" ")}\`, or pass --force.`;
    throw new OffshootError("ERR_PLUGIN_DENIED", printable(message), { plugin: name });
  }
}

/** Code that is gone or has changed must not keep a plugin installed. */
function canRun(transaction: Transaction, { name, spec }: InstalledPlugin): boolean {
  try {
    spec.code();
    return true;
  } catch {
    transaction.warn(
      name,
      `${name}.onUninstall did not run, because the code that was installed is not available.`,
    );
    return false;
  }
}

async function remove(
  transaction: Transaction,
  trials: Trials,
  name: string,
  force: boolean,
): Promise<UninstallResult> {
  const { project, manifest, hostModules } = transaction;
  const entry = manifest.plugins.get(name) as ManifestEntry;
  const allow = allowedFor(project, name);
  const onFailure = (error: unknown): void => {
    if (force) transaction.warn(name, errorMessage(error));
    else
      throw Object.assign(error as Error, {
        message: `${errorMessage(error)}\nTo uninstall it anyway, pass --force.`,
      });
  };
  const storage = stageStorage(transaction, name, entry);
  const [plugin] = hasCallback(transaction, { name, entry }, "onUninstall")
    ? await loadInstalled(project, hostModules, [name])
    : [];
  if (plugin && canRun(transaction, plugin)) {
    Object.assign(plugin.spec.powers, storage.powers);
    await trials.runCallback(plugin, "onUninstall").catch(onFailure);
    await trials.end(name);
  }
  if (allow.files) await announceFiles(transaction, "onFileUninstall", name, entry, onFailure);
  manifest.plugins.delete(name);
  if (allow.libraries) recordLibraries(transaction, [entry]);
  writeLock(transaction, name, undefined);
  const ownsConfig = allow.config && !entry.skipped?.includes("config");
  const storageMovedTo = storage.setAside();
  await storage.save();
  return {
    name,
    version: entry.version,
    droppedConfig: ownsConfig ? removeConfig(transaction, name, entry) : [],
    droppedGrants: revokeGrants(transaction, name),
    ...(storageMovedTo && { storageMovedTo }),
    warnings: transaction.warningsOf(name),
  };
}

/** Uninstalls plugins, each before those that it needs: all of them or, if one fails, none. Their folders stay. */
export function uninstallPlugins(
  context: InstallContext,
  names: readonly string[],
  options: UninstallOptions = {},
): Promise<UninstallResult[]> {
  const force = options.force === true;
  return transact(context, options, async (transaction) => {
    const { project, manifest } = transaction;
    const leaving = installedNames(project, manifest, names);
    checkDependents(transaction, leaving, force);
    const order = dependencyOrder(leaving, (name) => dependencyNames(manifest.plugins.get(name) ?? {}));
    const trials = new Trials(transaction);
    const results: UninstallResult[] = [];
    for (const name of order.filter((name) => leaving.includes(name)).reverse()) {
      results.push(await remove(transaction, trials, name, force));
    }
    pruneBundles(transaction, leaving);
    return results;
  });
}
