import { createHash } from "node:crypto";
import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { fileError } from "../../project/errors.ts";
import { sha256, sortedByKey } from "../../project/records.ts";

/** A tarball's integrity, as registries state it. */
export function integrityOf(tarball: Buffer): string {
  return `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
}

/** Line ends do not count, since git changes them. */
export function contentHash(bytes: Buffer): string {
  if (!bytes.includes("\r\n")) return sha256(bytes);
  return sha256(Buffer.from(bytes.toString("latin1").replaceAll("\r\n", "\n"), "latin1"));
}

/** Path → hash, for all in a folder but its node_modules. Links, devices and files too large to bundle are not read. */
export async function fileHashes(folder: string): Promise<Record<string, string>> {
  const hashes = new Map<string, string>();
  const prefixes = [""];
  try {
    for (const prefix of prefixes) {
      for (const entry of await readdir(join(folder, prefix), { withFileTypes: true })) {
        const path = prefix + entry.name;
        const file = join(folder, path);
        if (path === "node_modules") continue;
        if (entry.isDirectory()) prefixes.push(`${path}/`);
        else if (!entry.isFile() || (await stat(file)).size > BUNDLE_LIMITS.fileBytes)
          hashes.set(path, "unread");
        else hashes.set(path, contentHash(await readFile(file)));
      }
    }
  } catch (error) {
    throw fileError("read", folder, error);
  }
  return sortedByKey(hashes);
}

/** npm renames the ignore files as it unpacks, so they are left out of a package's hash. */
export function isHashed(path: string): boolean {
  return !/(^|\/)\.(git|npm)ignore$/.test(path);
}

/** One hash for a package's files. */
export function packageHash(hashes: Record<string, string>): string {
  const counted = Object.entries(hashes).filter(([path]) => isHashed(path));
  return sha256(JSON.stringify(sortedByKey(counted)));
}
