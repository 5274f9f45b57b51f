import { join } from "node:path";
import type { HostModule } from "../../../pluggables/types.ts";
import { realPath } from "../paths.ts";
import { mapForBuild, offeredPath } from "./builds.ts";
import { isPackageName } from "./locate.ts";
import { Package, spellings } from "./package.ts";
import { splitSpecifier } from "./specifier.ts";

/** Recognises imports of the files listed under `modules`. */
export class HostModuleFinder {
  readonly #byFile: Map<string, HostModule>;
  readonly #byPackage: Map<string | undefined, HostModule>;
  readonly #project: Package;

  constructor(root: string, modules: HostModule[]) {
    this.#byFile = new Map(modules.map((module) => [module.file, module]));
    this.#byPackage = new Map(modules.map((module) => [module.package, module]));
    this.#project = new Package(root);
  }

  at(file: string): HostModule | undefined {
    return this.#byFile.get(file);
  }

  /** By the path's name alone, so that asking tells nothing about other files. */
  spelledAs(path: string): HostModule | undefined {
    const files = [...spellings(join(path, "."), true), ...spellings(join(path, "index"), true)];
    return files.map((file) => this.at(file)).find(Boolean);
  }

  /** A package that `modules` names stands for that module in all its builds, whoever has installed it. */
  listedAs(specifier: string): HostModule | undefined {
    return this.#byPackage.get(specifier);
  }

  /** By what the specifier means to the application: an alias of its own, its own name, or one of its packages. */
  named(specifier: string, isRequire: boolean): HostModule | undefined {
    if (this.#byFile.size === 0) return undefined;
    const project = this.#project;
    try {
      if (specifier.startsWith("#")) {
        const target = mapForBuild(project.manifest.imports, specifier, "node", isRequire);
        return target === undefined ? undefined : this.spelledAs(join(project.directory, target));
      }
      const { name, subpath } = splitSpecifier(specifier);
      if (!isPackageName(name)) return undefined;
      const installed = realPath(join(project.directory, "node_modules", name));
      const owner = project.manifest.name === name ? project : new Package(installed, name);
      const path = offeredPath(owner, subpath, "node", isRequire);
      if (path === undefined) return undefined;
      const found = owner.find(path);
      return found.kind === "file" ? this.at(found.path) : undefined;
    } catch {
      // A broken package.json of the application's is not the plugin's fault, and leads to no module.
      return undefined;
    }
  }
}
