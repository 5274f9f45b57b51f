import { randomUUID } from "node:crypto";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { GuestCode } from "../../../sandbox/client/settings.ts";
import { type BuildContext, guestCode } from "../../pipeline/source.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { attempt } from "../../project/transaction/files.ts";
import { BundleCache } from "./cache.ts";
import { driftError } from "./differences.ts";
import { rebuild } from "./rebuild.ts";

/** Needs no lock: every writer has the same content for a given name. Gives up where nothing can be written. */
function saveToCache(files: [file: string, content: string][]): boolean {
  return files.every(([file, content]) => {
    const temporary = `${file}.${randomUUID()}`;
    const saved = attempt(() => {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(temporary, content);
      renameSync(temporary, file);
    });
    if (!saved) attempt(() => rmSync(temporary));
    return saved;
  });
}

/** Rebuilds a bundle that the cache lacks. Returns what gives its code, or throws the reason that there is none. */
export async function restoreBundle(
  context: BuildContext,
  name: string,
  entry: ManifestEntry,
): Promise<() => GuestCode> {
  const { built, differences } = await rebuild(context, name, entry);
  if (!built) {
    return () => {
      throw driftError(name, differences);
    };
  }
  saveToCache(new BundleCache(context.project).filesFor(name, entry, built));
  return () => guestCode(built);
}
