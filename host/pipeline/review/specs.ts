import validRange from "semver/ranges/valid.js";

const PLUGIN_NAME = /^[\p{L}_][\p{L}\p{M}\p{Nd}_]{0,99}$/u;
const DEVICE_NAME = /^(con|prn|aux|nul|com\d|lpt\d)$/i;
const PACKAGE_NAME = /^(@[a-z\d][\w.-]*\/[\w-]|[a-z\d])[\w.-]*$/i;
const RANGE_CHARACTERS = /^[\w.+^~<>=|* -]{1,200}$/;
/** npm takes a name or range with such an ending for a file. */
const ARCHIVE = /\.(tgz|tar|tar\.gz)$/i;

export interface Spec {
  name: string;
  /** `*` when the spec has none. */
  range: string;
}

/** Splits `name` or `name@range`. */
export function parseSpec(spec: string): Spec {
  const at = spec.indexOf("@", 1);
  return at < 0 ? { name: spec, range: "*" } : { name: spec.slice(0, at), range: spec.slice(at + 1) };
}

/** A plugin's name becomes a folder, a class, and a key in the project's files. */
export function pluginNameProblem(name: string): string | undefined {
  if (!PLUGIN_NAME.test(name) || /\p{Default_Ignorable_Code_Point}/u.test(name)) {
    return "A plugin's name is its class's name: up to 100 letters, digits and underscores, with no digit first.";
  }
  const isReserved = name in Object.prototype || name === "prototype" || name === "node_modules";
  return isReserved || DEVICE_NAME.test(name) ? "That name is reserved. Choose another." : undefined;
}

export function rangeProblem(range: string): string | undefined {
  if (RANGE_CHARACTERS.test(range) && range.trim() && !ARCHIVE.test(range) && validRange(range))
    return undefined;
  return 'Only a semver range such as "^1.2" may follow the "@": no tag, URL, path or alias.';
}

export function pluginSpecProblem(spec: string): string | undefined {
  const { name, range } = parseSpec(spec);
  return pluginNameProblem(name) ?? rangeProblem(range);
}

export function librarySpecProblem(spec: string): string | undefined {
  const { name, range } = parseSpec(spec);
  if (name === "offshoot") return "Every plugin has the SDK already. Remove it.";
  if (!PACKAGE_NAME.test(name) || name.length > 214 || ARCHIVE.test(name) || name === "node_modules") {
    return 'Give a package\'s registry name, such as "yaml" or "@scope/name@^2": no URL, path or flag.';
  }
  return rangeProblem(range);
}
