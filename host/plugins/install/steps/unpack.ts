import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { type ErrorCode, OffshootError } from "../../../../sdk/errors.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { projectPath } from "../../../project/paths.ts";
import { printable } from "../../../project/text.ts";
import { removeIfEmpty } from "../../../project/transaction/files.ts";
import { describeOrigin, type PackedPlugin, reopenPacked } from "../../registry/packed.ts";
import { fetchedNames } from "../../registry/trees.ts";
import { availablePlugins, pluginFolder } from "../../sources/folder-names.ts";
import { scratchOf } from "../scratch.ts";
import type { Transaction } from "../transaction.ts";
import type { InstallOptions } from "../types.ts";
import { localEdits, takeoverOf, takeoverOfData } from "./takeover.ts";

const PATHS_SHOWN = 5;

function refusal(code: ErrorCode, plugin: string, message: string): OffshootError {
  return new OffshootError(code, printable(message), { plugin });
}

function some(paths: string[]): string {
  const more = paths.length - PATHS_SHOWN;
  return paths.slice(0, PATHS_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function changedRelease({ name, label, source }: PackedPlugin, recorded: string): string {
  return `${describeOrigin(source)} has other bytes for ${label} than ${name} was installed from: ${source.integrity}, not ${recorded}.`;
}

/** Throws unless the plugin may take its place. Returns whether the folder there holds something that must be kept. */
export async function checkPlace(
  transaction: Transaction,
  packed: PackedPlugin,
  options: InstallOptions,
): Promise<boolean> {
  const { project, manifest } = transaction;
  const { name, label, source } = packed;
  const lookalike = [...availablePlugins(project), ...manifest.plugins.keys()].find(
    (other) => other !== name && other.normalize().toLowerCase() === name.toLowerCase(),
  );
  if (lookalike)
    throw refusal(
      "ERR_PLUGIN_DENIED",
      name,
      `${label} holds ${name}, which some file systems take for your ${lookalike}. Remove that plugin first.`,
    );
  const taken = (await takeoverOf(transaction, packed)) ?? (await takeoverOfData(transaction, name));
  if (taken && options.replace !== true)
    throw refusal(
      "ERR_PLUGIN_DENIED",
      name,
      `${label}, from ${describeOrigin(source)}, would take over ${taken}. Nothing was installed. If you mean that, pass --replace.`,
    );
  const installed = manifest.plugins.get(name)?.source;
  const edits = await localEdits(pluginFolder(project, name), installed ?? source);
  if (taken || !installed || options.force === true) return edits.length > 0;
  if (edits.length > 0)
    throw refusal(
      "ERR_PLUGIN_DENIED",
      name,
      `${name} has local edits: ${some(edits)}. Nothing was installed. To install ${label} anyway, pass --force, which keeps a copy of them.`,
    );
  if (!source.file && source.version === installed.version && source.integrity !== installed.integrity)
    throw refusal(
      "ERR_PLUGIN_INTEGRITY",
      name,
      `${changedRelease(packed, installed.integrity)} To take them, pass --force.`,
    );
  return false;
}

/** Moves a replaced folder to where it is no plugin, and outlasts the install. */
function keep(transaction: Transaction, name: string, replaced: string): void {
  const { root, paths } = transaction.project;
  const numbered = (number: number): string => join(paths.plugins, ".replaced", `${name}-${number}`);
  let number = 1;
  while (existsSync(numbered(number))) number++;
  const place = numbered(number);
  mkdirSync(dirname(place), { recursive: true });
  transaction.cleanUp.push(() => removeIfEmpty(dirname(place)));
  scratchOf(transaction).swap(place, replaced);
  transaction.warn(name, `The earlier folder of ${name} was moved to ${projectPath(root, place)}.`);
}

function putInPlace(transaction: Transaction, { name, files }: PackedPlugin): string | undefined {
  const scratch = scratchOf(transaction);
  // In a folder of its own, since only this user can enter a scratch folder.
  const staged = scratch.folder([...files].map(([path, bytes]) => [`${name}/${path}`, bytes] as const));
  return scratch.swap(pluginFolder(transaction.project, name), join(staged, name));
}

/** Puts a package's files in the plugins folder, for as long as the transaction lasts and then if it commits. */
export function unpack(transaction: Transaction, packed: PackedPlugin, mustKeep: boolean): void {
  const { name, label, files, archived, source, deprecated } = packed;
  const replaced = putInPlace(transaction, packed);
  const earlier = transaction.manifest.plugins.get(name)?.source;
  const bringsNone = earlier && !earlier.files.node_modules && !source.files.node_modules;
  // The libraries that were fetched for the earlier release may do for this one.
  if (replaced && bringsNone && fetchedNames(replaced).length > 0) {
    const modules = join(pluginFolder(transaction.project, name), "node_modules");
    scratchOf(transaction).swap(modules, join(replaced, "node_modules"));
  }
  if (replaced && mustKeep) keep(transaction, name, replaced);
  const leftOut = [...archived.keys()].filter((path) => !files.has(path));
  if (leftOut.length > 0)
    transaction.warn(
      name,
      `These files of ${label} were not unpacked, since your tools might run them outside the sandbox: ${some(leftOut)}.`,
    );
  if (deprecated) transaction.warn(name, `${label} is deprecated: ${deprecated}`);
}

/** Unpacks a plugin again if a clone lacks its folder, or the libraries that came in it. */
export async function restoreFolder(
  transaction: Transaction,
  name: string,
  { source }: ManifestEntry,
): Promise<void> {
  const folder = pluginFolder(transaction.project, name);
  if (!source || existsSync(source.files.node_modules ? join(folder, "node_modules") : folder)) return;
  if ((await localEdits(folder, source)).length > 0) return;
  const packed = await reopenPacked(scratchOf(transaction), source);
  if (packed.source.integrity !== source.integrity)
    throw refusal(
      "ERR_PLUGIN_INTEGRITY",
      name,
      `${changedRelease({ ...packed, name }, source.integrity)} Restore its folder from version control.`,
    );
  putInPlace(transaction, { ...packed, name });
}
