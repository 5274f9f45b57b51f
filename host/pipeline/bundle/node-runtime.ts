import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { OffshootError } from "../../../sdk/errors.ts";
import { entryOf } from "./resolve/manifest.ts";
import { splitSpecifier } from "./resolve/specifier.ts";

export interface NodeRuntimeOptions {
  /** The plugin's folder. */
  folder: string;
  /** Finds a declared library's folder. Called only if the bundle left its libraries to Node. */
  locate(name: string): string | undefined;
  sdk: object;
  pluggables: object;
}

/** The `runtime` for a bundle of the target `node`. */
export function nodeRuntime({ folder, locate, sdk, pluggables }: NodeRuntimeOptions): {
  require(id: string): unknown;
} {
  const require = createRequire(join(folder, "index.js"));
  const locateFile = (path: string): object => {
    const filename = join(folder, path);
    return { filename, dirname: dirname(filename), url: pathToFileURL(filename).href, require };
  };
  const loadLibrary = (specifier: string): unknown => {
    const { name, subpath } = splitSpecifier(specifier);
    const directory = locate(name);
    if (directory !== undefined) return require(join(directory, subpath));
    throw new OffshootError("ERR_OFFSHOOT_PROJECT", `The library "${name}" is not installed. Install it.`);
  };
  const given = { "offshoot/sdk": sdk, "offshoot:pluggables": pluggables, "offshoot:locate": locateFile };
  return {
    require: (id) =>
      entryOf(given, id) ??
      (id.startsWith("library:") ? loadLibrary(id.slice("library:".length)) : require(id)),
  };
}
