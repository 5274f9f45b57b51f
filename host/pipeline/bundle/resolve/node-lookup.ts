import { basename, dirname, join, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Refusal } from "../rules.ts";
import { type Build, CONDITIONS } from "./builds.ts";
import { isPackageName } from "./locate.ts";
import { INVALID, nodeTarget } from "./node-targets.ts";
import { type Package, type Scope, TYPESCRIPT } from "./package.ts";
import { splitSpecifier } from "./specifier.ts";

const EXTENSIONS = [".js", ".json"];
const NAMES_A_FOLDER = /(^|\/)\.{0,2}$/;

export interface Match {
  /** A real path, inside the package. */
  path: string;
  /** The `?query` and `#fragment` of an import, for each of which Node evaluates an ES module anew. */
  suffix?: string;
}

const hasExports = ({ manifest: { exports } }: Scope): boolean =>
  typeof exports === "string" || (typeof exports === "object" && exports !== null);

/** A broken package.json fails Node's rules, and the lenient ones may not need it. */
function unlessBroken<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof Refusal && error.rule === "syntax/error") return undefined;
    throw error;
  }
}

/**
 * Node's rules for one import, inside one package. Each method gives nothing where Node would fail. Paths are
 * decoded first and confined last, by `Package.inspect`.
 */
export class NodeLookup {
  /** Whether it has failed on a target that Node rejects. */
  metInvalidTarget = false;
  readonly #owner: Package;
  readonly #build: Build;
  readonly #isRequire: boolean;
  /** Whether specifiers are URLs that name a file exactly, as in an import. */
  readonly #isUrl: boolean;

  constructor(owner: Package, build: Build, isRequire: boolean, isUrl: boolean) {
    this.#isUrl = isUrl;
    this.#owner = owner;
    this.#build = build;
    this.#isRequire = isRequire;
  }

  relative(specifier: string, importer: string): Match | undefined {
    if (this.#isUrl) return this.#url(dirname(importer), specifier);
    // A plugin's TypeScript means its sources, even with compiled files beside them.
    const isSource = this.#owner.library === undefined && TYPESCRIPT.some((end) => importer.endsWith(end));
    const extensions = isSource ? [...TYPESCRIPT, ...EXTENSIONS] : EXTENSIONS;
    return unlessBroken(() => this.#required(dirname(importer), specifier, extensions));
  }

  /** What the package in `scope` offers under `subpath`. */
  offered(scope: Scope, subpath: string): Match | undefined {
    const { directory, manifest } = scope;
    if (hasExports(scope)) return this.mapped(scope, this.target(manifest.exports, subpath));
    const useBrowser = this.#build === "web" && subpath === "." && typeof manifest.browser === "string";
    return unlessBroken(() => {
      if (useBrowser) return this.#required(directory, manifest.browser as string);
      if (!this.#isUrl || subpath === ".") return this.#required(directory, subpath);
      return this.#url(directory, subpath);
    });
  }

  /** The target in `exports` or `imports` for this build, or else the one that Node itself would take. */
  target(field: unknown, subpath: string, skipped: number = 0): string | undefined {
    const shared = ["module-sync", this.#isRequire ? "require" : "import"];
    for (const build of new Set([this.#build, "node" as const])) {
      const target = nodeTarget(field, subpath, [...CONDITIONS[build], ...shared], skipped);
      if (typeof target === "string") return target;
      this.metInvalidTarget ||= target === INVALID;
    }
    return undefined;
  }

  mapped({ directory }: Scope, target: string | undefined): Match | undefined {
    return target === undefined ? undefined : this.#url(directory, target);
  }

  /**
   * A package that is among the owner's files: the importer's own, or one in a folder such as `dist/node_modules`.
   * Gives `null` where Node would fail without searching further.
   */
  within(specifier: string, from: string): Match | null | undefined {
    const { name, subpath } = splitSpecifier(specifier);
    if (!isPackageName(name)) return undefined;
    const scope = this.#owner.scopeOf(join(from, "package.json"));
    if (scope.manifest.name === name && hasExports(scope)) return this.offered(scope, subpath) ?? null;
    const top = this.#owner.directory;
    for (let holder = from; holder.length > top.length; holder = dirname(holder)) {
      if (!this.#isUrl && basename(holder) === "node_modules") continue;
      const modules = this.#owner.inspect(join(holder, "node_modules"));
      if (modules.kind !== "directory") continue;
      const match = unlessBroken(() => this.#vendored(modules.path, specifier));
      if (match !== undefined) return match;
    }
    return undefined;
  }

  #vendored(modules: string, specifier: string): Match | null | undefined {
    const { name, subpath } = splitSpecifier(specifier);
    const scope = this.#scopeAt(join(modules, name));
    if (scope && (hasExports(scope) || this.#isUrl)) return this.offered(scope, subpath) ?? null;
    const promisesMain = subpath === "." && Boolean(scope?.manifest.main);
    return this.#required(modules, specifier) ?? (promisesMain ? null : undefined);
  }

  #scopeAt(path: string): Scope | undefined {
    const folder = this.#owner.inspect(path);
    if (folder.kind !== "directory") return undefined;
    return { directory: folder.path, manifest: this.#owner.manifestIn(folder.path) ?? {} };
  }

  #first(paths: string[]): Match | undefined {
    for (const path of paths) {
      const found = this.#owner.inspect(path);
      if (found.kind === "file") return { path: found.path };
    }
    return undefined;
  }

  #url(directory: string, reference: string): Match | undefined {
    let url: URL;
    let path: string;
    try {
      url = new URL(reference, pathToFileURL(directory + sep));
      path = fileURLToPath(url);
    } catch {
      return undefined;
    }
    if (path.endsWith(sep) || /%5c/i.test(url.pathname)) return undefined;
    const match = this.#first([path]);
    return match && !this.#isRequire ? { ...match, suffix: url.search + url.hash } : match;
  }

  /** As `require` does: a file, a file with an extension, a folder's `main`, and then its index. */
  #required(directory: string, specifier: string, extensions: string[] = EXTENSIONS): Match | undefined {
    const extended = (base: string): string[] => extensions.map((extension) => base + extension);
    const path = resolve(directory, specifier);
    const file = NAMES_A_FOLDER.test(specifier) ? undefined : this.#first([path, ...extended(path)]);
    const scope = file ? undefined : this.#scopeAt(path);
    if (!scope) return file;
    const { main } = scope.manifest;
    const named = typeof main === "string" && main !== "" ? [resolve(scope.directory, main)] : [];
    // Given `"main": "util/"` and a util.js, an import settles on `util/.js`, and fails.
    if (this.#isUrl && NAMES_A_FOLDER.test(String(main)) && this.#first(named.flatMap(extended)))
      return undefined;
    return this.#first([
      ...named.flatMap((base) => [base, ...extended(base), ...extended(join(base, "index"))]),
      ...extended(join(scope.directory, "index")),
    ]);
  }
}
