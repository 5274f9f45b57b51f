import { watch } from "node:fs";
import { basename } from "node:path";
import { outsideContext } from "../../../sandbox/client/async-context.ts";
import type { ProjectPaths } from "../../project/paths.ts";

const SETTLE_MS = 50;

const dropped = new FinalizationRegistry<() => void>((stop) => stop());
const callbacks = new WeakMap<object, () => void>();

/**
 * Calls `changed` when an install has been committed, for as long as `owner` lives. Returns a function that stops
 * watching.
 */
export function watchInstalls(
  root: string,
  paths: ProjectPaths,
  owner: object,
  changed: () => void,
): () => void {
  callbacks.set(owner, changed);
  return outsideContext(watchWeakly.bind(undefined, root, paths, new WeakRef(owner)));
}

function watchWeakly(root: string, paths: ProjectPaths, owner: WeakRef<object>): () => void {
  const changed = (): void => callbacks.get(owner.deref() as object)?.();
  // A commit replaces the manifest and then removes its journal, so the folder is watched rather than a file.
  const names = [paths.manifest, paths.journal].map((file) => basename(file));
  let timer: NodeJS.Timeout | undefined;
  const watcher = watch(root, { persistent: false }, (_, name) => {
    if (name !== null && !names.includes(name)) return;
    clearTimeout(timer);
    timer = setTimeout(changed, SETTLE_MS).unref();
  });
  watcher.on("error", () => watcher.close());
  const stop = (): void => {
    clearTimeout(timer);
    watcher.close();
  };
  dropped.register(owner.deref() as object, stop);
  return stop;
}
