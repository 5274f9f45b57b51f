import { existsSync } from "node:fs";
import type { OffshootError } from "../../../sdk/errors.ts";
import { changedInputs, pathOfInput } from "../../pipeline/bundle/pins.ts";
import { parseSpec } from "../../pipeline/review/specs.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { pluginFolder } from "../sources/folder-names.ts";
import { type LocatedLibraries, locateLibraries, type UnmetLibrary } from "../sources/libraries.ts";
import { integrityError } from "./cache.ts";

const DIFFERENCES_SHOWN = 20;

/** One way in which a plugin is not what the manifest pins. */
export interface Difference {
  /** Relative to the project, or `name@version/path` inside a library. */
  file: string;
  /** Follows the file's name, as in "has changed". */
  problem: string;
  /** Set when the difference is in a library, and says whether fetching the pinned version would mend it. */
  library?: "absent" | "changed";
}

/** Finds the declared libraries that went into the bundle, at the versions that did. */
export function locatePinnedLibraries(
  project: Project,
  name: string,
  entry: ManifestEntry,
): LocatedLibraries {
  const bundled = (entry.bundled ?? []).map(parseSpec);
  const specs = (entry.libraries ?? []).flatMap((declared) => {
    const library = parseSpec(declared).name;
    const versions = bundled.filter((pinned) => pinned.name === library).map(({ range }) => range);
    return versions.length > 0 ? [`${library}@${versions.join(" || ")}`] : [];
  });
  return locateLibraries(project, pluginFolder(project, name), specs, { skipOtherVersions: true });
}

function libraryDifference({ name, range, installed, refused }: UnmetLibrary): Difference {
  if (refused) {
    return {
      file: name,
      problem: "is a linked or broken package, which plugins may not use",
      library: "changed",
    };
  }
  const instead = installed ? `; ${installed.directory} has ${installed.version}` : "";
  return { file: `${name}@${range}`, problem: `is not installed${instead}`, library: "absent" };
}

/** The pinned inputs that are not as they were. Needs no bundler. */
export function pinDifferences(project: Project, name: string, entry: ManifestEntry): Difference[] {
  const { root } = project;
  const folder = pluginFolder(project, name);
  if (!existsSync(folder)) return [{ file: projectPath(root, folder), problem: "is missing" }];
  const { found, unmet } = locatePinnedLibraries(project, name, entry);
  const libraryOf = (id: string): string | undefined =>
    entry.bundled?.find((library) => id.startsWith(`${library}/`));
  const changes = changedInputs({ root, folder, libraries: found }, entry.inputs);
  const differences = unmet.map(libraryDifference);
  const absent = new Set<string>();
  for (const { id, change } of changes) {
    const library = libraryOf(id);
    const problem = change === "changed" ? "has changed" : "is missing";
    if (!library) differences.push({ file: projectPath(root, pathOfInput(root, folder, id)), problem });
    else if (change === "changed") differences.push({ file: id, problem, library: "changed" });
    else if (unmet.length === 0) absent.add(library);
  }
  return [
    ...differences,
    ...[...absent].map(
      (file): Difference => ({ file, problem: "is not installed, or lacks files", library: "absent" }),
    ),
  ];
}

export function driftError(name: string, differences: Difference[]): OffshootError {
  const more = differences.length - DIFFERENCES_SHOWN;
  return integrityError(name, [
    `${name} differs from what the manifest pins:`,
    ...differences.slice(0, DIFFERENCES_SHOWN).map(({ file, problem }) => `  ${file} ${problem}`),
    ...(more > 0 ? [`  and ${more} more`] : []),
    `Restore what was pinned and run \`offshoot install\`, or accept the change with \`offshoot install ${name}\`.`,
  ]);
}
