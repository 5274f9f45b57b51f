import type { Project } from "../../project/project.ts";
import { problemError } from "../sources/package-declarations.ts";
import { clashError, readCatalogue } from "./catalogue.ts";

export interface EntryPointStatus {
  group: string;
  name: string;
  package: string;
  version: string;
  /** `./file.js#Class` */
  target: string;
  disabled: boolean;
  /** The other packages that claim its name. */
  rivals: string[];
}

/** Every entry point, usable or not, and a printable line for each thing that is wrong. */
export function listEntryPoints(project: Project): { entryPoints: EntryPointStatus[]; problems: string[] } {
  const { listings, problems } = readCatalogue(project);
  const entryPoints = listings.map(({ group, name, package: owner, disabled, rivals, ...target }) => ({
    group,
    name,
    package: owner.name,
    version: owner.version,
    target: `${target.file}#${target.export}`,
    disabled,
    rivals,
  }));
  const clashes = listings.filter(
    ({ package: owner, rivals }) => rivals.length > 0 && rivals.every((rival) => owner.name < rival),
  );
  return {
    entryPoints,
    problems: [...problems.map(problemError), ...clashes.map(clashError)].map(({ message }) => message),
  };
}
