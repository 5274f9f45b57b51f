import { dirname, extname, join, sep } from "node:path";
import { isWithin } from "../../../project/paths.ts";
import { type Confined, confine, portablePath } from "../paths.ts";
import {
  type Manifest,
  type ManifestBudget,
  readPackageManifest,
  resolutionHash,
  versionOf,
} from "./manifest.ts";

export const TYPESCRIPT = [".ts", ".tsx", ".mts", ".cts"];
const JAVASCRIPT = [".js", ".json", ".mjs", ".cjs", ".jsx"];
const COMPILED_FROM = new Map([
  [".js", [".ts", ".tsx"]],
  [".jsx", [".tsx"]],
  [".mjs", [".mts"]],
  [".cjs", [".cts"]],
]);

/** The files that an import of `path` may mean, other than a folder's index. */
export function spellings(path: string, preferTypeScript: boolean): string[] {
  const extension = extname(path);
  const added = preferTypeScript ? [...TYPESCRIPT, ...JAVASCRIPT] : [...JAVASCRIPT, ...TYPESCRIPT];
  const sources = (COMPILED_FROM.get(extension) ?? []).map(
    (other) => path.slice(0, -extension.length) + other,
  );
  return [path, ...added.map((other) => path + other), ...sources];
}

/** The nearest package.json above a file. */
export interface Scope {
  directory: string;
  manifest: Manifest;
}

/** A folder that files are bundled from: the plugin's own, or a library's. Nothing outside it is looked at. */
export class Package {
  readonly directory: string;
  /** The name it was imported by. The plugin's own folder has none. */
  readonly library: string | undefined;
  readonly #isHidden: (path: string) => boolean;
  readonly #budget: ManifestBudget | undefined;
  readonly #manifests = new Map<string, Manifest | undefined>();
  readonly #inspected = new Map<string, Confined>();
  readonly #found = new Map<string, Confined>();

  constructor(
    directory: string,
    library?: string,
    isHidden?: (path: string) => boolean,
    budget?: ManifestBudget,
  ) {
    this.#budget = budget;
    this.directory = directory;
    this.library = library;
    const modules = join(directory, "node_modules") + sep;
    this.#isHidden = (path) => (path + sep).startsWith(modules) || isHidden?.(path) === true;
  }

  get manifest(): Manifest {
    return this.manifestIn(this.directory) ?? {};
  }

  /** What the ids of its files start with. */
  get prefix(): string {
    return this.library === undefined ? "" : `${this.library}@${versionOf(this.manifest)}/`;
  }

  idOf(file: string): string {
    return this.prefix + portablePath(this.directory, file);
  }

  manifestIn(directory: string): Manifest | undefined {
    if (!this.#manifests.has(directory)) {
      const isFile = this.inspect(join(directory, "package.json")).kind === "file";
      this.#manifests.set(
        directory,
        isFile ? readPackageManifest(this.directory, directory, this.#budget) : undefined,
      );
    }
    return this.#manifests.get(directory);
  }

  /** Id → hash of each package.json that has steered resolution. */
  manifestInputs(): [string, string][] {
    return [...this.#manifests].flatMap(([directory, manifest]): [string, string][] => {
      const hash = manifest && resolutionHash(manifest);
      return hash ? [[this.idOf(join(directory, "package.json")), hash]] : [];
    });
  }

  scopeOf(file: string): Scope {
    for (
      let directory = dirname(file);
      directory.length > this.directory.length;
      directory = dirname(directory)
    ) {
      const manifest = this.manifestIn(directory);
      if (manifest) return { directory, manifest };
    }
    return { directory: this.directory, manifest: this.manifest };
  }

  inspect(path: string): Confined {
    const found = this.#inspected.get(path) ?? confine(this.directory, path, this.#isHidden);
    this.#inspected.set(path, found);
    return found;
  }

  /** Resolves an absolute path by the lenient rules: with or without its extension, or as a folder. */
  find(path: string): Confined {
    let found = this.#found.get(path);
    if (!found) {
      found = isWithin(this.directory, path)
        ? this.#firstFile(this.#candidates(path))
        : { kind: "outside", path };
      this.#found.set(path, found);
    }
    return found;
  }

  *#candidates(path: string): Generator<string> {
    const spell = (base: string): string[] => spellings(base, this.library === undefined);
    if (path !== this.directory && !path.endsWith(sep)) yield* spell(path);
    const folder = this.inspect(path);
    if (folder.kind !== "directory") return;
    const manifest = this.manifestIn(folder.path);
    // `main` first, as in Node: a library then behaves the same, and is never bundled in both of its forms.
    for (const main of [manifest?.main, manifest?.module]) {
      if (typeof main !== "string" || join(folder.path, main, ".") === folder.path) continue;
      yield* spell(join(folder.path, main));
      yield* spell(join(folder.path, main, "index"));
    }
    yield* spell(join(folder.path, "index"));
  }

  #firstFile(candidates: Iterable<string>): Confined {
    let failure: Confined = { kind: "missing" };
    for (const candidate of candidates) {
      const found = this.inspect(candidate);
      if (found.kind === "file") return found;
      if (failure.kind === "missing" && found.kind !== "directory") failure = found;
    }
    return failure;
  }
}
