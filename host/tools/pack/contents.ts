import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Prepared } from "../../pipeline/prepare.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { librarySpecProblem, parseSpec } from "../../pipeline/review/specs.ts";
import { isLeftOut } from "../../plugins/registry/inert.ts";
import { PLUGIN_KEY } from "../../plugins/registry/releases.ts";
import type { FolderSource } from "../../plugins/sources/folder.ts";
import { usageError } from "../../project/errors.ts";
import { parseJsonObject } from "../../project/formats/json.ts";
import { projectPath } from "../../project/paths.ts";
import { readText } from "../../project/read-text.ts";
import type { Data } from "../../project/records.ts";

const ALWAYS_PACKED = /^(files\/|(readme|licen[cs]e|notice|changelog)[^/]*$)/i;
/** The author's fields that mean nothing in a plugin, or that the definition decides. */
const DROPPED_FIELDS = /^(_.*|scripts|files|bin|workspaces|version|(dev|peer|optional)?dependencies)$/i;

/** The package.json to publish: the author's own, completed from the definition. */
export function packageManifest({ root, folder, definition }: FolderSource): Data & { name: string } {
  const { name: plugin, version, api, libraries } = definition;
  const file = projectPath(root, join(folder, "package.json"));
  const written = parseJsonObject(
    readText(join(folder, "package.json")) || "{}",
    file,
    "Correct it, and try again.",
  );
  const name =
    written.name ?? plugin.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_/g, "-").toLowerCase();
  if (
    typeof name !== "string" ||
    name !== name.toLowerCase() ||
    name.includes("@", 1) ||
    librarySpecProblem(name)
  ) {
    throw usageError(
      `${JSON.stringify(name)} cannot name a package. Give one in ${file}: { "name": "@you/your-plugin" }`,
    );
  }
  // A package.json with no name is the one that `offshoot new` wrote, and its `private` is not the author's word.
  const kept = Object.entries(written).filter(
    ([key]) => !DROPPED_FIELDS.test(key) && (key !== "private" || written.name),
  );
  return {
    name,
    version,
    keywords: ["offshoot-plugin"],
    ...Object.fromEntries(kept),
    ...(libraries.length > 0 && {
      dependencies: Object.fromEntries(
        libraries.map(parseSpec).map((library) => [library.name, library.range]),
      ),
    }),
    [PLUGIN_KEY]: { name: plugin, api },
  };
}

/** The paths of the files to pack. What is needed but cannot be packed is added to the plugin's findings. */
export function packedPaths({ root, folder, bundle, findings }: Prepared, withLibraries: boolean): string[] {
  const needed = new Set([...Object.keys(bundle.inputs), ...bundle.sources.map(({ id }) => id)]);
  const refuse = (path: string, message: string): void => {
    findings.push(
      finding("archive/entry", { file: projectPath(root, join(folder, path)), line: 1, column: 1 }, message),
    );
  };
  const paths: string[] = [];
  const prefixes = [""];
  for (const prefix of prefixes) {
    for (const entry of readdirSync(join(folder, prefix), { withFileTypes: true })) {
      const path = prefix + entry.name;
      const isLibrary = path.startsWith("node_modules/");
      if (entry.name === ".git" || entry.name === ".bin" || (path === "node_modules" && !withLibraries))
        continue;
      if (entry.isDirectory()) prefixes.push(`${path}/`);
      else if (isLeftOut(path)) {
        if (needed.has(path))
          refuse(
            path,
            "The plugin imports this, but hidden files, tests and tools' settings are never packed. Rename it.",
          );
      } else if (!entry.isFile())
        refuse(path, "An archive holds only ordinary files, and no links. Put a copy here.");
      else if (isLibrary || needed.has(path) || ALWAYS_PACKED.test(path)) paths.push(path);
    }
  }
  return paths.filter((path) => path !== "package.json").sort();
}
