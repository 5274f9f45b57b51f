import { isBuiltin } from "node:module";
import { dirname, isAbsolute, join, relative } from "node:path";
import type { HostModule } from "../../../pluggables/types.ts";
import { isWithin } from "../../../project/paths.ts";
import { didYouMean } from "../../../project/text.ts";
import type { Confined } from "../paths.ts";
import { Refusal } from "../rules.ts";
import { type Rules, rulesOf } from "../toolchain.ts";
import type { BundleRequest } from "../types.ts";
import { type Build, browserFile, browserName, mapForBuild, offeredPath, webBuildIfFit } from "./builds.ts";
import { hiddenFromPlugin } from "./hidden.ts";
import { HostModuleFinder } from "./host-modules.ts";
import { type FoundLibrary, Libraries } from "./libraries.ts";
import { dependencyNames, isOptionalDependency } from "./manifest.ts";
import { type Match, NodeLookup } from "./node-lookup.ts";
import { Package, type Scope } from "./package.ts";
import { SharedFile, SharedFiles } from "./shared.ts";
import { isPathSpecifier, quote, splitSpecifier } from "./specifier.ts";

export interface ResolvedFile extends Match {
  kind: "file";
  owner: Package;
}

export type Resolution =
  | ResolvedFile
  | { kind: "sdk" | "pluggables" }
  /** Switched off by a `browser` map. */
  | { kind: "empty" }
  /** An optional dependency that is not installed. */
  | { kind: "absent" }
  | { kind: "host"; module: HostModule }
  | { kind: "builtin"; name: string; available: boolean };

const MAX_SPECIFIER_LENGTH = 4096;
const MAX_SKIPPED_TARGETS = 8;

/**
 * Decides where each import leads: by Node's rules, and where those find nothing, by lenient ones like a bundler's.
 * Throws a `Refusal` whose message follows `Cannot import "x". `.
 */
export class Resolver {
  /** The project's real path. */
  readonly root: string;
  readonly own: Package;
  readonly rules: Rules;
  /** What the whole plugin takes, since a package's builds expect the same kind from its dependencies. */
  readonly build: Build;
  readonly #request: BundleRequest;
  readonly #libraries: Libraries;
  readonly #hostModules: HostModuleFinder;
  readonly #shared: SharedFiles;
  readonly #builds = new Map<Package, Build>();

  constructor(request: BundleRequest, wantsWeb: boolean = false) {
    this.rules = rulesOf(request.revision);
    this.build = request.target === "node" || (this.rules.runsAsNode && !wantsWeb) ? "node" : "web";
    this.#request = request;
    this.#libraries = new Libraries(request);
    const { root, folder } = this.#libraries.place;
    this.root = root;
    this.own = new Package(
      folder,
      undefined,
      hiddenFromPlugin(request, root, folder),
      this.#libraries.budget,
    );
    this.#hostModules = new HostModuleFinder(root, request.hostModules);
    this.#shared = new SharedFiles(root, request.sharedModules);
  }

  entry(path: string): Resolution {
    const portable = path.replaceAll("\\", "/");
    const full = isAbsolute(portable) ? portable : join(this.own.directory, portable);
    // The application is given this very path, so a link there cannot hide behind a file with one more extension.
    const named = this.own.inspect(full);
    const isSuspect = named.kind === "outside" || named.kind === "special";
    return this.#file(this.own, full, isSuspect ? named : undefined);
  }

  resolve(specifier: string, importer: ResolvedFile, isRequire: boolean): Resolution {
    if (specifier.length > MAX_SPECIFIER_LENGTH)
      throw new Refusal("import/unresolved", "The name is too long.");
    const { owner } = importer;
    if (isPathSpecifier(specifier)) {
      const portable = specifier.replaceAll("\\", "/");
      const path = isAbsolute(portable) ? portable : join(dirname(importer.path), portable);
      const module = this.#hostModuleAt(path, owner);
      if (module) return { kind: "host", module };
      if (!isAbsolute(portable)) {
        const shared = this.#sharedAt(path, owner);
        if (shared) return shared;
        const match = this.#node(owner, isRequire)?.relative(portable, importer.path);
        return this.#forBuild(this.#matched(owner, match) ?? this.#file(owner, path), isRequire);
      }
      // Even one that leads inside, or the same plugin would bundle on one machine and not on another.
      throw new Refusal(
        "import/outside",
        "Absolute paths cannot be bundled. Use a relative path inside the folder.",
      );
    }
    if (specifier.startsWith("#")) return this.#alias(specifier, importer, isRequire);
    const replacement = this.buildOf(owner) === "web" ? browserName(owner, specifier) : undefined;
    // A built-in that is switched off stays one: using it then gives a clear error, where an empty object would not.
    const staysBuiltin =
      this.#isAmong(this.rules.preferredModules, specifier) ||
      (replacement === false && isBuiltin(specifier));
    if (replacement === undefined || staysBuiltin)
      return this.#bare(specifier, owner, isRequire, dirname(importer.path));
    return this.#replacement(replacement, owner, isRequire);
  }

  #node(owner: Package, isRequire: boolean, isUrl: boolean = !isRequire): NodeLookup | undefined {
    return this.rules.resolvesAsNode
      ? new NodeLookup(owner, this.buildOf(owner), isRequire, isUrl)
      : undefined;
  }

  #matched(owner: Package, match: Match | undefined): Resolution | undefined {
    if (!match) return undefined;
    const module = this.#hostModules.at(match.path);
    return module ? { kind: "host", module } : { kind: "file", owner, ...match };
  }

  buildOf(owner: Package): Build {
    let build = this.#builds.get(owner);
    build ??= this.build === "node" ? "node" : webBuildIfFit(owner);
    this.#builds.set(owner, build);
    return build;
  }

  #isAmong(modules: readonly string[], specifier: string): boolean {
    if (this.#request.target === "node") return isBuiltin(specifier) || specifier.startsWith("node:");
    return modules.includes(specifier.replace(/^node:/, ""));
  }

  #hostModuleAt(path: string, owner: Package): HostModule | undefined {
    return this.#applicationPaths(path, owner)
      .map((other) => this.#hostModules.spelledAs(other))
      .find(Boolean);
  }

  /** What an import's path may mean among the application's files. */
  #applicationPaths(path: string, owner: Package): string[] {
    if (owner instanceof SharedFile) return [path];
    if (isWithin(owner.directory, path)) return [];
    // A plugin's folder may be a link, and its author wrote the path from where the project shows it.
    const shown = join(this.root, relative(this.#request.root, this.#request.folder));
    return owner === this.own ? [path, join(shown, relative(owner.directory, path))] : [path];
  }

  #sharedAt(path: string, owner: Package): Resolution | undefined {
    const paths = owner.library === undefined ? this.#applicationPaths(path, owner) : [];
    const file = paths.map((other) => this.#shared.spelledAs(other)).find(Boolean);
    if (file || !(owner instanceof SharedFile)) return file && { kind: "file", owner: file, path: file.path };
    throw new Refusal(
      "import/outside",
      'A shared module may import only the application\'s files that are listed under shared_modules or modules. List this one, or use "import type".',
    );
  }

  /** What the application offers under a name that means nothing else to the plugin. */
  #applicationNamed(specifier: string, owner: Package, isRequire: boolean): Resolution | undefined {
    const file = owner.library === undefined ? this.#shared.named(specifier) : undefined;
    if (file && this.#hostModules.at(file.path)) {
      throw new Refusal(
        "import/outside",
        "The application lists it under both modules and shared_modules, and a plugin never gets a module's source. Move what is to be shared to a file of its own.",
      );
    }
    if (file) return { kind: "file", owner: file, path: file.path };
    const module = this.#hostModules.named(specifier, isRequire);
    return module && { kind: "host", module };
  }

  #file(owner: Package, path: string, found: Confined = owner.find(path)): Resolution {
    if (found.kind === "missing")
      throw new Refusal("import/unresolved", "There is no such file. Check the path.");
    const module = this.#hostModules.at(found.path);
    if (module) return { kind: "host", module };
    if (found.kind === "file") return { kind: "file", owner, path: found.path };
    if (found.kind !== "outside") throw new Refusal("import/unsupported", "It is not a regular file.");
    if (owner.library) {
      throw new Refusal("import/outside", `It leads outside the files of the library ${owner.library}.`);
    }
    throw new Refusal(
      "import/outside",
      this.#request.entriesOnly
        ? "This plugin is one file, and may bundle no other. Move the code into it."
        : "It leads outside the plugin's own files. Copy it into the plugin's folder, or import a declared library by name.",
    );
  }

  /** Applies the `browser` map to a file. */
  #forBuild(resolution: Resolution, isRequire: boolean): Resolution {
    if (resolution.kind !== "file" || this.buildOf(resolution.owner) !== "web") return resolution;
    const replacement = browserFile(resolution.owner, resolution.path);
    return replacement === undefined
      ? resolution
      : this.#replacement(replacement, resolution.owner, isRequire);
  }

  #replacement(replacement: string | false, owner: Package, isRequire: boolean): Resolution {
    if (replacement === false) return { kind: "empty" };
    const path = isAbsolute(replacement) ? replacement : join(owner.directory, replacement);
    const isFile = isPathSpecifier(replacement) || owner.inspect(path).kind === "file";
    return isFile ? this.#file(owner, path) : this.#bare(replacement, owner, isRequire);
  }

  #aliasByNode(specifier: string, owner: Package, scope: Scope, isRequire: boolean): Resolution | undefined {
    const node = this.#node(owner, isRequire);
    for (let skipped = 0; skipped < MAX_SKIPPED_TARGETS; skipped++) {
      const target = node?.target(scope.manifest.imports, specifier, skipped);
      if (target === undefined) break;
      if (isPathSpecifier(target)) return this.#matched(owner, node?.mapped(scope, target));
      // Node looks a target up as it does an import, even for `require`.
      const found =
        this.#supplied(target, owner) ?? this.#packageByNode(target, owner, scope.directory, isRequire, true);
      // A package whose own target is invalid makes this one invalid, and an array then goes on to its next.
      if (found !== "invalid") return found;
    }
    return undefined;
  }

  #alias(specifier: string, { owner, path }: ResolvedFile, isRequire: boolean): Resolution {
    const scope = owner.scopeOf(path);
    const byNode = this.#aliasByNode(specifier, owner, scope, isRequire);
    if (byNode) return byNode;
    const target = mapForBuild(scope.manifest.imports, specifier, this.buildOf(owner), isRequire);
    if (target !== undefined) {
      if (!isPathSpecifier(target))
        return this.#supplied(target, owner) ?? this.#package(target, owner, isRequire);
      return this.#file(owner, isAbsolute(target) ? target : join(scope.directory, target));
    }
    const offered = this.#applicationNamed(specifier, owner, isRequire);
    if (offered) return offered;
    throw new Refusal("import/unresolved", 'No entry under "imports" in its package.json matches. Add one.');
  }

  /** `from` is the folder in which Node would start to search. */
  #bare(specifier: string, owner: Package, isRequire: boolean, from: string = owner.directory): Resolution {
    const module = this.#hostModules.listedAs(specifier);
    if (module) return { kind: "host", module };
    const found =
      this.#supplied(specifier, owner) ?? this.#packageByNode(specifier, owner, from, isRequire, !isRequire);
    return typeof found === "object" ? found : this.#package(specifier, owner, isRequire);
  }

  #declaredBy(owner: Package): string[] {
    // A shared module gets the libraries that the plugin has declared, and no others.
    return owner.library === undefined
      ? Object.keys(this.#request.libraries)
      : dependencyNames(owner.manifest);
  }

  /** What the runtime supplies under a name. */
  #supplied(specifier: string, owner: Package): Resolution | undefined {
    if (specifier === "offshoot" || specifier === "offshoot/sdk") return { kind: "sdk" };
    if (specifier === "offshoot:pluggables") return { kind: "pluggables" };
    const { name } = splitSpecifier(specifier);
    const declared = this.#declaredBy(owner);
    const isPreferred = this.#isAmong(this.rules.preferredModules, specifier);
    // A declared package such as `punycode` stands in for the built-in of the same name.
    if (isPreferred || specifier.startsWith("node:") || (isBuiltin(specifier) && !declared.includes(name))) {
      const available = this.#isAmong(this.rules.availableModules, specifier);
      return { kind: "builtin", name: specifier.replace(/^node:/, ""), available };
    }
    if (/^offshoot[:/]/.test(specifier)) {
      throw new Refusal("import/unresolved", 'A plugin can import "offshoot/sdk" and "offshoot:pluggables".');
    }
    if (/^[a-z][\w+.-]*:/i.test(specifier)) {
      const rule = /^file:/i.test(specifier) ? "import/outside" : "import/unsupported";
      throw new Refusal(rule, "URLs cannot be bundled. Use a relative path or a declared library.");
    }
    return undefined;
  }

  #library(name: string, owner: Package): FoundLibrary | undefined {
    if (this.#declaredBy(owner).includes(name)) {
      return owner.library === undefined
        ? this.#libraries.declared(name)
        : this.#libraries.dependencyOf(owner, name);
    }
    return name === owner.library || name === owner.manifest.name ? owner : undefined;
  }

  #packageByNode(
    specifier: string,
    owner: Package,
    from: string,
    isRequire: boolean,
    isUrl: boolean,
  ): Resolution | "invalid" | undefined {
    const { name, subpath } = splitSpecifier(specifier);
    const own = this.#node(owner, isRequire, isUrl);
    const within = own?.within(specifier, from);
    const library = within === undefined ? this.#library(name, owner) : owner;
    if (!(library instanceof Package)) return undefined;
    const lookup = within === undefined ? this.#node(library, isRequire, isUrl) : own;
    const matched = this.#matched(
      library,
      within === undefined ? lookup?.offered(library, subpath) : (within ?? undefined),
    );
    if (matched) return this.#forBuild(matched, isRequire);
    return lookup?.metInvalidTarget ? "invalid" : undefined;
  }

  /** Finds a package's file by the lenient rules, or says why there is none. */
  #package(specifier: string, owner: Package, isRequire: boolean): Resolution {
    const { name, subpath } = splitSpecifier(specifier);
    const library = this.#library(name, owner);
    if (library instanceof Package) return this.#offered(library, subpath, isRequire);
    const offered = this.#applicationNamed(specifier, owner, isRequire);
    if (offered) return offered;
    if (library) return this.#notFound(name, owner, library);
    throw new Refusal(
      "import/undeclared",
      owner.library
        ? `The library ${owner.library} does not list ${quote(name)} among its dependencies.`
        : `${quote(name)} is not among the plugin's libraries.${didYouMean(name, [...this.#declaredBy(owner), ...this.#shared.names])} Declare it in "libraries" (a package uses "dependencies"), and keep allow.libraries on.`,
    );
  }

  #notFound(name: string, owner: Package, reason: "refused" | "missing"): Resolution {
    if (reason === "refused") {
      throw new Refusal(
        "import/outside",
        `${quote(name)} leads to the application's own code or to another place that a plugin may not bundle. Install it in the project, from a registry.`,
      );
    }
    if (owner.library && isOptionalDependency(owner.manifest, name)) return { kind: "absent" };
    throw new Refusal("import/unresolved", `${quote(name)} is declared but not installed. Install it.`);
  }

  #offered(library: Package, subpath: string, isRequire: boolean): Resolution {
    const path = offeredPath(library, subpath, this.buildOf(library), isRequire);
    if (path !== undefined) return this.#forBuild(this.#file(library, path), isRequire);
    throw new Refusal("import/unresolved", `The package does not list ${quote(subpath)} under "exports".`);
  }
}
