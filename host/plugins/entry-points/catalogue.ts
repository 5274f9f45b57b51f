import type { OffshootError } from "../../../sdk/errors.ts";
import { projectError } from "../../project/errors.ts";
import type { Project } from "../../project/project.ts";
import {
  type Declaration,
  type EntryPackage,
  type PackageProblem,
  surveyPackages,
} from "../sources/package-declarations.ts";

/** An entry point, with whether it is disabled or claimed by other packages. */
export interface Listing extends Declaration {
  package: EntryPackage;
  disabled: boolean;
  /** The other packages that claim its name in its group. */
  rivals: string[];
}

export interface Catalogue {
  /** By group, then by name. */
  listings: Listing[];
  problems: PackageProblem[];
}

/** A key for an entry point's group and name. Neither holds a control character, so no two keys collide. */
function placeOf({ group, name }: Declaration): string {
  return `${group}\0${name}`;
}

export function readCatalogue({ root, settings }: Pick<Project, "root" | "settings">): Catalogue {
  const { packages, problems } = surveyPackages(root);
  const off = new Set(settings.disabled_modules);
  const claims = new Map<string, Listing[]>();
  for (const owner of packages) {
    for (const declared of owner.entryPoints) {
      const disabled = off.has(declared.name) || off.has(`${owner.name}:${declared.name}`);
      const earlier = claims.get(placeOf(declared)) ?? [];
      claims.set(placeOf(declared), [...earlier, { ...declared, package: owner, disabled, rivals: [] }]);
    }
  }
  for (const claimants of claims.values()) {
    const enabled = claimants.filter(({ disabled }) => !disabled);
    for (const listing of enabled)
      listing.rivals = enabled.filter((other) => other !== listing).map((other) => other.package.name);
  }
  return { listings: [...claims.keys()].sort().flatMap((place) => claims.get(place) ?? []), problems };
}

export function clashError({ group, name, package: owner, rivals }: Listing): OffshootError {
  const fix = `Remove one, or add "${rivals[0]}:${name}" to disabled_modules in offshoot.yml.`;
  return projectError(
    `The packages ${[owner.name, ...rivals].join(" and ")} each offer an entry point "${name}" in "${group}". ${fix}`,
  );
}
