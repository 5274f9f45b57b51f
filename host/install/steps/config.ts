import { isDeepStrictEqual } from "node:util";
import { ownValues, parseConfig, withDefaults } from "../../installed/config.ts";
import type { YamlEditor } from "../../project/formats/yaml-editor.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { type Data, isRecord, own } from "../../project/records.ts";
import { refuse } from "../candidate.ts";
import type { Transaction } from "../transaction.ts";
import type { UninstallResult } from "../types.ts";
import type { Reviewed } from "./build.ts";

const editors = new WeakSet<YamlEditor>();

function configEditor({ draft }: Transaction): YamlEditor {
  const editor = draft.editor("config");
  if (!editors.has(editor)) parseConfig(editor.text, editor.name);
  editors.add(editor);
  return editor;
}

/** The keys at the root of the config file that are a plugin's own. */
function ownedKeys(name: string, entry: ManifestEntry): string[] {
  return entry.rootKeys ?? [name];
}

function ownerOf({ manifest }: Transaction, key: string, except: string): string | undefined {
  for (const [name, entry] of manifest.plugins) {
    if (name !== except && ownedKeys(name, entry).includes(key)) return name;
  }
  return undefined;
}

/** Adds the default keys that the file lacks, at any depth. What is there stays as it is. */
function addMissing(transaction: Transaction, name: string, path: string[], defaults: unknown): void {
  const editor = configEditor(transaction);
  const current = editor.get(path);
  if (isRecord(current) && isRecord(defaults)) {
    for (const [key, value] of Object.entries(defaults)) addMissing(transaction, name, [...path, key], value);
  } else if (current === undefined || (current === null && isRecord(defaults))) {
    if (editor.trySet(path, defaults)) return;
    transaction.warn(
      name,
      `${path.join(".")} could not be added to ${editor.name} without changing other values. Its default applies.`,
    );
  }
}

/** Writes the values that the file lacks of those that belong to the plugin. */
export function writeConfig(
  transaction: Transaction,
  name: string,
  { rootKeys }: ManifestEntry,
  values: Data = {},
): void {
  if (rootKeys) {
    for (const key of rootKeys)
      if (Object.hasOwn(values, key)) addMissing(transaction, name, [key], values[key]);
  } else if (Object.keys(values).length > 0) {
    addMissing(transaction, name, [name], values);
  }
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
  } else if (Object.keys(ownValues(editor.data, name, plugin.entry, editor.name)).length > 0 && !previous) {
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
  if (previous && atRoot !== (previous.rootKeys !== undefined)) {
    // sandbox_configuration_keys has been switched, so the operator's values move.
    values = withDefaults(ownValues(editor.data, name, previous, editor.name), values) as Data;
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

function editedValues(path: string[], value: unknown, defaults: unknown): UninstallResult["droppedConfig"] {
  if (isRecord(value) && isRecord(defaults)) {
    return Object.keys(value).flatMap((key) => editedValues([...path, key], value[key], own(defaults, key)));
  }
  return isDeepStrictEqual(withDefaults(value, defaults), defaults) ? [] : [{ key: path.join("."), value }];
}

/** Removes a plugin's own keys, and returns the values among them that were not its defaults. */
export function removeConfig(
  transaction: Transaction,
  name: string,
  entry: ManifestEntry,
): UninstallResult["droppedConfig"] {
  const editor = configEditor(transaction);
  const defaults = entry.config ?? {};
  return ownedKeys(name, entry).flatMap((key) => {
    const edited = editedValues([key], editor.get([key]), entry.rootKeys ? own(defaults, key) : defaults);
    editor.delete([key]);
    return edited;
  });
}
