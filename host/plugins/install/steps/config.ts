import { isDeepStrictEqual } from "node:util";
import { refuse } from "../../../pipeline/source.ts";
import { errorMessage } from "../../../project/errors.ts";
import type { YamlEditor } from "../../../project/formats/yaml-editor.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { type Data, isRecord, own } from "../../../project/records.ts";
import { ConfigFile, configWarnings, ownedKeys, pick } from "../../installed/config.ts";
import { overDefaults } from "../../installed/config-values.ts";
import type { Transaction } from "../transaction.ts";
import type { UninstallResult } from "../types.ts";
import type { Reviewed } from "./review.ts";

/** Each edit reads the file again, so a plugin with a huge config could hold up the application. */
const MAX_EDITS = 100;

const editors = new WeakSet<YamlEditor>();

function configEditor({ draft }: Transaction): YamlEditor {
  const editor = draft.editor("config");
  if (!editors.has(editor)) new ConfigFile(editor);
  editors.add(editor);
  return editor;
}

function ownerOf({ manifest }: Transaction, key: string, except: string): string | undefined {
  for (const [name, entry] of manifest.plugins) {
    if (name !== except && ownedKeys(name, entry).includes(key)) return name;
  }
  return undefined;
}

/** The keys that each mapping lacks, at any depth. */
function missingKeys(path: string[], current: unknown, defaults: unknown): [path: string[], keys: Data][] {
  const present = current ?? {};
  if (!isRecord(present) || !isRecord(defaults)) return [];
  const [held, absent] = [true, false].map((isHeld) =>
    Object.entries(defaults).filter(([key]) => Object.hasOwn(present, key) === isHeld),
  ) as [[string, unknown][], [string, unknown][]];
  const deeper = held.flatMap(([key, value]) => missingKeys([...path, key], present[key], value));
  return absent.length > 0 ? [...deeper, [path, Object.fromEntries(absent)]] : deeper;
}

/** Writes the values that the file lacks of those that belong to the plugin. What is there stays as it is. */
export function writeConfig(
  transaction: Transaction,
  name: string,
  { rootKeys }: ManifestEntry,
  values: Data = {},
): void {
  if (Object.keys(values).length === 0) return;
  const editor = configEditor(transaction);
  const additions = missingKeys([], editor.data, rootKeys ? pick(values, rootKeys) : { [name]: values });
  const added = additions.slice(0, MAX_EDITS).filter(([path, keys]) => editor.tryAdd(path, keys));
  if (added.length === additions.length) return;
  transaction.warn(
    name,
    `Some defaults of ${name} could not be written to ${editor.name}. They apply all the same.`,
  );
}

/** A key that was someone else's stays theirs. The plugin sees only its own default for it. */
function claimRootKeys(transaction: Transaction, name: string, held: string[], wanted: string[]): string[] {
  const editor = configEditor(transaction);
  const claimed = wanted.filter((key) => {
    if (held.includes(key)) return false;
    const owner = ownerOf(transaction, key, name) ?? (editor.get([key]) === undefined ? undefined : "you");
    if (owner)
      transaction.warn(
        name,
        `"${key}" in ${editor.name} belongs to ${owner}, so ${name} sees only its own default for it.`,
      );
    return !owner;
  });
  return [...held, ...claimed];
}

function checkSection(transaction: Transaction, plugin: Reviewed): void {
  const editor = configEditor(transaction);
  const { name, previous } = plugin;
  const owner = ownerOf(transaction, name, name);
  if (owner) {
    const message = `"${name}" in ${editor.name} belongs to ${owner}. Run \`offshoot install ${owner}\` first, which moves its keys under its name.`;
    refuse(plugin, "config", "config/taken", message);
  } else if (Object.keys(new ConfigFile(editor).valuesOf(name, plugin.entry)).length > 0 && !previous) {
    transaction.warn(
      name,
      `${editor.name} already has keys under ${name}. They are kept, and the plugin can read them.`,
    );
  }
}

/** Merges a plugin's defaults into the config file, and notes in its entry which keys are its own. */
export function mergeConfig(transaction: Transaction, plugin: Reviewed): void {
  const { name, entry, previous } = plugin;
  const atRoot = !transaction.project.settings.sandbox_configuration_keys;
  if (!plugin.allow.config) {
    if (previous ? previous.rootKeys : atRoot) entry.rootKeys = previous?.rootKeys ?? [];
    return;
  }
  const editor = configEditor(transaction);
  let values = entry.config ?? {};
  if (atRoot && new Set([...Object.keys(values), ...(previous?.rootKeys ?? [])]).size > MAX_EDITS) {
    const message = `${name} may have at most ${MAX_EDITS} keys at the root of ${editor.name}. Nest them.`;
    refuse(plugin, "config", "config/size", message);
    return;
  }
  if (previous && atRoot !== (previous.rootKeys !== undefined)) {
    // sandbox_configuration_keys has been switched, so the operator's values move.
    values = overDefaults(new ConfigFile(editor).valuesOf(name, previous), values).config;
    const taken =
      atRoot && Object.keys(values).find((key) => key !== name && editor.get([key]) !== undefined);
    if (taken) {
      const message = `The keys of ${name} cannot move to the root of ${editor.name}, where "${taken}" is in use. Set sandbox_configuration_keys back to true.`;
      refuse(plugin, "config", "config/taken", message);
    }
    for (const key of ownedKeys(name, previous)) editor.delete([key], { keepComments: true });
  }
  if (atRoot)
    entry.rootKeys = claimRootKeys(transaction, name, previous?.rootKeys ?? [], Object.keys(values));
  else checkSection(transaction, plugin);
  writeConfig(transaction, name, entry, values);
}

/** Warns of what is ambiguous or wrong in these plugins' config, as it will be after the commit. */
export function checkConfig(transaction: Transaction, names: Iterable<string>): void {
  const preview = transaction.draft.preview();
  for (const name of names) {
    try {
      const entry = transaction.manifest.plugins.get(name) as ManifestEntry;
      for (const warning of configWarnings(preview, name, entry)) transaction.warn(name, warning);
    } catch (error) {
      // A rebuild needs no config, so a file that cannot be read does not stop it.
      transaction.warn(name, errorMessage(error));
    }
  }
}

function editedValues(path: string[], value: unknown, defaults: unknown): UninstallResult["droppedConfig"] {
  if (isRecord(value) && isRecord(defaults)) {
    return Object.keys(value).flatMap((key) => editedValues([...path, key], value[key], own(defaults, key)));
  }
  return isDeepStrictEqual(value, defaults) ? [] : [{ key: path.join("."), value }];
}

/** Removes a plugin's own keys, and returns the values among them that were not its defaults. */
export function removeConfig(
  transaction: Transaction,
  name: string,
  entry: ManifestEntry,
): UninstallResult["droppedConfig"] {
  const editor = configEditor(transaction);
  const keys = ownedKeys(name, entry);
  const defaults = entry.rootKeys ? pick(entry.config ?? {}, keys) : { [name]: entry.config ?? {} };
  const { config } = overDefaults(pick(new ConfigFile(editor).data, keys), defaults);
  for (const key of keys) editor.delete([key]);
  return editedValues([], config, defaults);
}
