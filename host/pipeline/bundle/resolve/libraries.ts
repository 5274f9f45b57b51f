import { join, relative } from "node:path";
import { BUNDLE_LIMITS } from "../../../../sandbox/wire/limits.ts";
import { isWithin } from "../../../project/paths.ts";
import { realPath } from "../paths.ts";
import type { BundleRequest } from "../types.ts";
import { hiddenInLibrary } from "./hidden.ts";
import { admitLibrary, installedAround, type Located, locateDependency, type Place } from "./locate.ts";
import { dependencyNames, entryOf, ManifestBudget } from "./manifest.ts";
import { Package } from "./package.ts";

export type LibraryRequest = Pick<BundleRequest, "root" | "folder" | "libraries">;

export type FoundLibrary = Package | "refused" | "missing";

/** The libraries that one plugin can reach: those it declares, and their dependencies. */
export class Libraries {
  readonly place: Place;
  readonly budget = new ManifestBudget();
  readonly #request: LibraryRequest;
  /** Both are keyed by a name and a folder. */
  readonly #packages = new Map<string, Package>();
  readonly #dependencies = new Map<string, FoundLibrary>();
  #firstCopies: Map<string, Package> | undefined;

  constructor(request: LibraryRequest) {
    this.#request = request;
    this.place = { root: realPath(request.root), folder: realPath(request.folder) };
  }

  declared(name: string): FoundLibrary {
    const { libraries, folder } = this.#request;
    const given = entryOf(libraries, name);
    if (typeof given !== "string") return "missing";
    const directory = isWithin(folder, given) ? join(this.place.folder, relative(folder, given)) : given;
    return this.#remember(name, "", () => admitLibrary(name, directory, this.place));
  }

  /**
   * Copies of one version are bundled once, yet npm may give each a different version of a dependency. Asking the
   * same copy every time keeps the bundle independent of which import esbuild follows first.
   */
  dependencyOf(library: Package, name: string): FoundLibrary {
    this.#firstCopies ??= new Map(
      this.all()
        .reverse()
        .map((copy) => [this.#identity(copy), copy]),
    );
    return this.#dependencyOfCopy(this.#firstCopies.get(this.#identity(library)) ?? library, name);
  }

  /** Every copy, nearest first, in an order that depends only on names. */
  all(): Package[] {
    const found = new Set(
      Object.keys(this.#request.libraries)
        .sort()
        .map((name) => this.declared(name)),
    );
    const copies: Package[] = [];
    for (const library of found) {
      if (typeof library === "string") continue;
      try {
        const names = dependencyNames(library.manifest).sort();
        copies.push(library);
        for (const name of names) {
          if (this.#dependencies.size < BUNDLE_LIMITS.files) found.add(this.#dependencyOfCopy(library, name));
        }
      } catch {
        // A broken package.json is reported if something imports its package.
      }
    }
    return copies;
  }

  /** Copies count as one only if they have the same rights, or a planted one could borrow another's. */
  #identity(library: Package): string {
    const { directory } = library;
    if (!installedAround(directory, this.place.root)) return `${library.prefix}\0${directory}`;
    return `${library.prefix}\0${isWithin(this.place.folder, directory)}`;
  }

  #dependencyOfCopy({ directory }: Package, name: string): FoundLibrary {
    const found = this.#remember(name, directory, () => locateDependency(name, directory, this.place));
    // What the plugin itself declares is in plain sight, so its libraries may share it.
    const shared = typeof found === "string" ? this.declared(name) : "missing";
    return shared === "missing" ? found : shared;
  }

  #remember(name: string, from: string, locate: () => Located): FoundLibrary {
    const key = `${name}\0${from}`;
    const found = this.#dependencies.get(key) ?? this.#open(name, locate());
    this.#dependencies.set(key, found);
    return found;
  }

  #open(name: string, located: Located): FoundLibrary {
    if (located.kind !== "found") return located.kind;
    const { directory } = located;
    const key = `${name}\0${directory}`;
    const library =
      this.#packages.get(key) ??
      new Package(directory, name, hiddenInLibrary(directory, this.place.root), this.budget);
    this.#packages.set(key, library);
    return library;
  }
}
