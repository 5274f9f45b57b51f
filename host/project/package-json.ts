import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { PathConditionsMap } from "resolve-pkg-maps";
import { foldersAbove } from "./project.ts";
import { readText } from "./read-text.ts";

/** A package.json of the application's or of a dependency's, never a plugin's. */
export interface PackageJson {
  name?: string;
  version?: string;
  type?: string;
  exports?: PathConditionsMap;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

/** One that is missing or broken says nothing. */
export function readPackageJson(folder: string): PackageJson {
  try {
    return Object(JSON.parse(readText(join(folder, "package.json")) ?? ""));
  } catch {
    return {};
  }
}

/** The real folder of the package that Node finds from a folder. */
export function installedFolder(from: string, name: string): string | undefined {
  const places = foldersAbove(from).map((folder) => join(folder, "node_modules", name));
  const found = places.find((place) => existsSync(join(place, "package.json")));
  return found && realpathSync(found);
}

/** The installed package that a specifier such as `@acme/core/formats` leads into. */
export function packageFor(from: string, specifier: string): { folder: string; subpath: string } | undefined {
  const [, name, subpath = ""] = /^((?:@[^./][^/]*\/)?[^.@/][^/]*)(?:\/(.+))?$/.exec(specifier) ?? [];
  const folder = name && installedFolder(from, name);
  return folder ? { folder, subpath } : undefined;
}
