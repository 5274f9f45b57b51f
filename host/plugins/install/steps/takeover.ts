import { existsSync } from "node:fs";
import { posix } from "node:path";
import { coded } from "../../../grants/storage/errors.ts";
import { spaceOf } from "../../../grants/storage/location.ts";
import type { Origin } from "../../../project/manifest.ts";
import { projectPath, SETTINGS_FILE } from "../../../project/paths.ts";
import { own } from "../../../project/records.ts";
import { fileHashes } from "../../registry/hashes.ts";
import { describeOrigin, type PackedPlugin, tarballName } from "../../registry/packed.ts";
import { pluginFolder } from "../../sources/folder-names.ts";
import type { Plan, Transaction } from "../transaction.ts";

const LITTER = /(^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini)$/;

/** The files in a plugin's folder that were changed or added since it was unpacked. */
export async function localEdits(folder: string, { files }: Origin): Promise<string[]> {
  const present = Object.entries(existsSync(folder) ? await fileHashes(folder) : {});
  return present
    .filter(([path, hash]) => own(files, path) !== hash && !LITTER.test(path))
    .map(([path]) => path);
}

/** A registry vouches for a package's name. A tarball can claim any, so the file that the operator named has to agree. */
function isSameOrigin(installed: Origin, incoming: Origin): boolean {
  if (installed.package !== incoming.package) return false;
  if (!installed.file || !incoming.file) return installed.file === incoming.file;
  const stem = (file: string): string =>
    posix.basename(file).replace(/(\d+(\.\d+\.\d+.*)?)?\.(tgz|tar\.gz)$/i, "");
  const known = [installed.file, tarballName(incoming.package, incoming.version)];
  return known.map(stem).includes(stem(incoming.file));
}

/** What a package would take that is not its own. It chooses its plugin's name, and all of these go by that name. */
export async function takeoverOf(
  { project, manifest, draft }: Plan,
  packed: PackedPlugin,
): Promise<string | undefined> {
  const { name, source } = packed;
  const installed = manifest.plugins.get(name);
  if (installed) {
    if (installed.source && isSameOrigin(installed.source, source)) return undefined;
    return `the name, grants, config and storage of ${name}, which was installed from ${describeOrigin(installed.source)}`;
  }
  const folder = pluginFolder(project, name);
  if ((await localEdits(folder, source)).length > 0) return `the folder ${projectPath(project.root, folder)}`;
  const { allow: _allow, sandbox: _sandbox, ...powers } = own(project.settings.grants, name) ?? {};
  if (Object.keys(powers).length > 0) return `what ${SETTINGS_FILE} grants to ${name}`;
  const config = draft.editor("config");
  return config.get([name]) ? `the values under ${name} in ${config.name}` : undefined;
}

/** Data in the folder is set aside for a new plugin. In a backend it stays, since other hosts may be using it. */
export async function takeoverOfData(
  { runtime, manifest }: Transaction,
  name: string,
): Promise<string | undefined> {
  const { storage } = runtime;
  if (!storage || manifest.plugins.has(name)) return undefined;
  const keys = await coded(`The storage of ${name}`, name, () => storage.keys(spaceOf(name)));
  return keys.length > 0 ? `the data that is stored under the name ${name}` : undefined;
}
