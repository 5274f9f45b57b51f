import { join } from "node:path";
import { OffshootError } from "../../../../sdk/errors.ts";
import type { PluginFileEvent } from "../../../../sdk/pluggable.ts";
import { errorMessage } from "../../../project/errors.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { projectPath } from "../../../project/paths.ts";
import { printable } from "../../../project/text.ts";
import { fileEntry, pluginFolder } from "../../sources/folder-names.ts";
import type { Transaction } from "../transaction.ts";

type Hook = "onFileInstall" | "onFileUninstall";
type Listener = Partial<Record<Hook, (event: PluginFileEvent) => unknown>>;

/** The error for a callback that threw. One of Offshoot's own, such as a timeout, keeps its code. */
export function callbackFailure(plugin: string, callback: string, cause: unknown): OffshootError {
  const code = cause instanceof OffshootError ? cause.code : "ERR_PLUGIN_INVALID";
  return new OffshootError(code, printable(`${callback} failed: ${errorMessage(cause)}`), { plugin, cause });
}

async function tell({ hostModules }: Transaction, hook: Hook, event: PluginFileEvent): Promise<void> {
  try {
    await (hostModules.pluggables.get(event.pluggable) as Listener | undefined)?.[hook]?.(
      structuredClone(event),
    );
  } catch (error) {
    throw callbackFailure(event.plugin, `${event.pluggable}.${hook} for ${event.path}`, error);
  }
}

/**
 * Tells each file's pluggable that the file has come or is going. If the transaction fails later, those that were
 * told hear the opposite. With `onFailure`, a pluggable that throws does not stop the rest.
 */
export async function announceFiles(
  transaction: Transaction,
  hook: Hook,
  plugin: string,
  { files }: ManifestEntry,
  onFailure?: (error: unknown) => void,
): Promise<void> {
  const { project } = transaction;
  const isArrival = hook === "onFileInstall";
  for (const { path, pluggable, ...extra } of isArrival ? files : files.toReversed()) {
    if (!pluggable) continue;
    const event = {
      ...extra,
      path: projectPath(project.root, join(pluginFolder(project, plugin), fileEntry(path))),
      pluggable,
      plugin,
    };
    await tell(transaction, hook, event)
      .then(() =>
        transaction.undo.push(() =>
          tell(transaction, isArrival ? "onFileUninstall" : "onFileInstall", event),
        ),
      )
      .catch(onFailure);
  }
}
