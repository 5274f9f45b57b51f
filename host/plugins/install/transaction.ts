import type { BuildContext } from "../../pipeline/source.ts";
import { writeRecord } from "../../pluggables/record.ts";
import { errorMessage, isReadOnly } from "../../project/errors.ts";
import { formatManifest, type Manifest, type ManifestEntry, readManifest } from "../../project/manifest.ts";
import { readProject } from "../../project/project.ts";
import { printable } from "../../project/text.ts";
import { commit, sameContent } from "../../project/transaction/commit.ts";
import { Draft } from "../../project/transaction/draft.ts";
import { attempt } from "../../project/transaction/files.ts";
import { lockProject } from "../../project/transaction/lock.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import type { InstallResult, ProgressOptions } from "./types.ts";

export interface InstallContext extends BuildContext {
  /** Lends its services to the plugins that run, and gets their events. */
  runtime: Runtime;
}

type Action = () => unknown;

/** A project as it would be after a change. Checking one needs no lock. */
export interface Plan extends BuildContext {
  /** Changed in place, and written with the draft. */
  manifest: Manifest;
  draft: Draft;
  progress(message: string): void;
}

export function planFor({ project, hostModules }: BuildContext, progress: Plan["progress"] = () => {}): Plan {
  return { project, hostModules, manifest: readManifest(project), draft: new Draft(project), progress };
}

/** One install or uninstall, from taking the project's lock to the commit. */
export interface Transaction extends InstallContext, Plan {
  /** What undoes the effects that are not files. On failure they run, last first. */
  undo: Action[];
  /** Runs before the lock is released, whatever the outcome. */
  cleanUp: Action[];
  warn(plugin: string, message: string): void;
  warningsOf(plugin: string): string[];
}

function openTransaction(context: InstallContext, progress: Transaction["progress"]): Transaction {
  // Another process may have committed while this one waited for the lock.
  const project = readProject(context.project.root);
  const warnings = new Map<string, string[]>();
  const warningsOf = (plugin: string): string[] => warnings.get(plugin) ?? [];
  return {
    ...context,
    ...planFor({ ...context, project }, progress),
    undo: [],
    cleanUp: [],
    warn: (plugin, message) => warnings.set(plugin, [...warningsOf(plugin), printable(message)]),
    warningsOf,
  };
}

async function undoAll(actions: Action[], error: unknown): Promise<void> {
  for (const action of actions.toReversed()) {
    try {
      await action();
    } catch (failure) {
      if (error instanceof Error) error.message += `\nWhile undoing: ${printable(errorMessage(failure))}`;
    }
  }
}

/** For work with no effect but on the draft. A read-only project has no lock to give, and needs none if nothing changes. */
export async function transactIfNeeded<T>(
  context: InstallContext,
  options: ProgressOptions,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  try {
    return await transact(context, options, work);
  } catch (error) {
    if (!isReadOnly(error)) throw error;
    const transaction = openTransaction(context, () => {});
    const result = await work(transaction);
    if (transaction.draft.changes().every(({ before, after }) => sameContent(before, after))) return result;
    throw error;
  }
}

/** Runs `work` under the project's lock, then commits all of its changes. If anything fails, there are none. */
export async function transact<T>(
  context: InstallContext,
  options: ProgressOptions,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  const progress = (message: string): void => options.onProgress?.(printable(message));
  const { root, paths } = context.project;
  const lock = await lockProject(root, () => progress("Waiting for another install to finish"));
  let transaction: Transaction | undefined;
  try {
    transaction = openTransaction(context, progress);
    const manifestBefore = formatManifest(transaction.manifest);
    const result = await work(transaction);
    const manifestAfter = formatManifest(transaction.manifest);
    if (manifestAfter !== manifestBefore) transaction.draft.writeText(paths.manifest, manifestAfter);
    lock.assertHeld();
    commit(root, transaction.draft.changes());
    if (transaction.manifest.plugins.size > 0) attempt(() => writeRecord(root, context.hostModules));
    return result;
  } catch (error) {
    await undoAll(transaction?.undo ?? [], error);
    throw error;
  } finally {
    for (const action of transaction?.cleanUp ?? []) await Promise.allSettled([(async () => action())()]);
    lock.release();
  }
}

export function installResult(
  transaction: Transaction,
  name: string,
  entry: ManifestEntry,
  status: InstallResult["status"],
): InstallResult {
  return {
    name,
    version: entry.version,
    status,
    trusted: entry.trusted === true,
    classes: entry.classes.map((shape) => shape.name),
    permissions: entry.permissions ?? {},
    granted: {},
    warnings: transaction.warningsOf(name),
  };
}
