import { watch } from "node:fs";
import { basename } from "node:path";
import type { ProjectPaths } from "./project/paths.ts";

const SETTLE_MS = 50;

/** Calls `changed` when an install has been committed. Returns a function that stops watching. */
export function watchInstalls(root: string, paths: ProjectPaths, changed: () => void): () => void {
  // A commit replaces the manifest and then removes its journal, so the folder is watched rather than a file.
  const names = [paths.manifest, paths.journal].map((file) => basename(file));
  let timer: NodeJS.Timeout | undefined;
  const watcher = watch(root, { persistent: false }, (_, name) => {
    if (name !== null && !names.includes(name)) return;
    clearTimeout(timer);
    timer = setTimeout(changed, SETTLE_MS).unref();
  });
  watcher.on("error", () => watcher.close());
  return () => {
    clearTimeout(timer);
    watcher.close();
  };
}
