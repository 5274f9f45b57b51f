import { join } from "node:path";
import { OffshootError } from "../../../sdk/errors.ts";
import { readSource } from "../../pipeline/bundle/inputs.ts";
import { type Manifest, parseManifest, versionOf } from "../../pipeline/bundle/resolve/manifest.ts";
import { quote } from "../../pipeline/bundle/resolve/specifier.ts";
import { errorCode, errorMessage } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { isRecord } from "../../project/records.ts";
import { didYouMean, printable } from "../../project/text.ts";
import { dependenciesOf, ownFolder, ownName } from "./packages.ts";

const KEYS = ["entryPoints", "permissions"];
const MOST_ENTRY_POINTS = 1000;
const LONGEST_NAME = 200;
const TARGET = /^([^#]{1,1000})(?:#([^#]{1,200}))?$/;
const EXAMPLE = '{ "entryPoints": { "GROUP": { "NAME": "./file.js#Class" } } }';

/** One line under `offshoot.entryPoints`. */
export interface Declaration {
  group: string;
  name: string;
  /** As written: nothing has checked yet that it lies in the package. */
  file: string;
  export: string;
}

/** A package that offers entry points. */
export interface EntryPackage {
  /** Its key among the project's dependencies. */
  name: string;
  version: string;
  /** Real and absolute. */
  folder: string;
  manifest: Manifest;
  entryPoints: Declaration[];
}

/** A package.json, or one entry in it, that was left out. */
export interface PackageProblem {
  package: string;
  /** Relative to the project. */
  file: string;
  message: string;
}

export interface Survey {
  packages: EntryPackage[];
  problems: PackageProblem[];
}

type Complain = (message: string) => [];

function readManifestIn(folder: string, complain: Complain): Manifest {
  try {
    const text = readSource(join(folder, "package.json"));
    // An install that was cut short leaves an empty file.
    const manifest = text.trim() ? parseManifest(text) : undefined;
    if (manifest) return manifest;
    complain("It is not a valid JSON object. Mend it, or install the package again.");
  } catch (error) {
    complain(`It cannot be read. ${errorCode(error) ?? errorMessage(error)}`);
  }
  return {};
}

function isName(text: string): boolean {
  return text !== "" && text.length <= LONGEST_NAME && printable(text) === text;
}

function readGroup(group: string, entries: unknown, complain: Complain): Declaration[] {
  if (!isRecord(entries)) return complain(`The group ${quote(group)} must map names to "./file.js#Class".`);
  return Object.entries(entries).flatMap(([name, target]) => {
    const entry = `The entry point ${quote(name)} in ${quote(group)}`;
    if (!isName(group) || !isName(name))
      return complain(`${entry} needs a name and a group of 1 to ${LONGEST_NAME} printable characters.`);
    const [, file, exported = "default"] = (typeof target === "string" && TARGET.exec(target.trim())) || [];
    if (!file) return complain(`${entry} must be a string such as "./file.js#Class".`);
    return { group, name, file: file.replaceAll("\\", "/"), export: exported };
  });
}

function readDeclarations({ offshoot }: Manifest, complain: Complain): Declaration[] {
  if (offshoot === undefined || offshoot === null) return [];
  const groups = isRecord(offshoot) ? (offshoot.entryPoints ?? {}) : undefined;
  if (!isRecord(groups)) return complain(`"offshoot" must look like ${EXAMPLE}.`);
  const stray = Object.keys(offshoot).find((key) => !KEYS.includes(key));
  if (stray !== undefined)
    complain(`"offshoot" has the unknown key ${quote(stray)}.${didYouMean(stray, KEYS)}`);
  const sizes = Object.values(groups).map((entries) => (isRecord(entries) ? Object.keys(entries).length : 1));
  if (sizes.reduce((sum, size) => sum + size, 0) > MOST_ENTRY_POINTS)
    return complain(`A package may offer ${MOST_ENTRY_POINTS} entry points. Offer fewer.`);
  return Object.entries(groups).flatMap(([group, entries]) => readGroup(group, entries, complain));
}

/** Reads the entry points of the project at `root` and of its dependencies. It runs nothing and never throws. */
export function surveyPackages(root: string): Survey {
  const survey: Survey = { packages: [], problems: [] };
  const read = (folder: string, key?: string): Manifest => {
    const messages: string[] = [];
    const complain: Complain = (message) => {
      messages.push(message);
      return [];
    };
    const manifest = readManifestIn(folder, complain);
    const name = key ?? ownName(folder, manifest);
    const entryPoints = readDeclarations(manifest, complain);
    const file = projectPath(root, join(folder, "package.json"));
    if (entryPoints.length > 0)
      survey.packages.push({ name, version: versionOf(manifest), folder, manifest, entryPoints });
    survey.problems.push(...messages.map((message) => ({ package: name, file, message })));
    return manifest;
  };
  const own = ownFolder(root);
  if (!own) return survey;
  for (const [name, folder] of dependenciesOf(own, read(own))) {
    // The project may depend on its own published copy, and then the working copy counts.
    if (folder !== own && survey.packages[0]?.name !== name) read(folder, name);
  }
  return survey;
}

export function problemError({ package: plugin, file, message }: PackageProblem): OffshootError {
  return new OffshootError("ERR_PLUGIN_INVALID", printable(`${file}  ${message}`), { plugin });
}
