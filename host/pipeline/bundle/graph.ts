import { join } from "node:path";
import { BUNDLE_LIMITS, type BundleLimits } from "../../../sandbox/wire/limits.ts";
import { isWithin, projectPath } from "../../project/paths.ts";
import { Findings, type Place } from "./findings.ts";
import { LibraryFiles } from "./library-files.ts";
import { type Module, Modules } from "./modules.ts";
import * as stubs from "./output/stubs.ts";
import { Pacer } from "./pacer.ts";
import { portablePath } from "./paths.ts";
import { hasWebBuild } from "./resolve/builds.ts";
import type { Resolution, ResolvedFile, Resolver } from "./resolve/resolver.ts";
import { quote } from "./resolve/specifier.ts";
import { asRefusal, type BundleRule, Refusal } from "./rules.ts";
import type { ImportSite } from "./scan.ts";
import type { BundleRequest, ImportTarget } from "./types.ts";

export const STAND_IN = "offshoot";
export const GLOB_MESSAGE =
  "A path that is built at run time cannot be bundled. Import each file by its literal name.";

/** A line of a plugin's own that asks for its libraries' builds for browsers. */
export const WEB_BUILDS = "// @browserBuilds";

export interface GraphOptions {
  request: BundleRequest;
  resolver: Resolver;
  limits: BundleLimits;
  /** Leaves the libraries to Node, for a trusted plugin. */
  externalLibraries: boolean;
}

export interface Import extends ImportSite {
  importer: Module;
  specifier: string;
  kind: "static" | "require" | "dynamic";
  /** The import attribute of that name. */
  type: string | undefined;
}

/** What an import became: the key of a module or a stub, and the same in review's terms. */
type Link = [key: string, target: ImportTarget];

/** Faults that do not matter until the import runs. */
const DEFERRABLE: BundleRule[] = ["import/unresolved", "import/undeclared", "import/unsupported"];

/** Follows a plugin's imports for esbuild. One that is refused becomes a finding, and the others carry on. */
export class Graph {
  readonly options: GraphOptions;
  readonly modules: Modules;
  readonly libraryFiles: LibraryFiles;
  readonly findings = new Findings();
  readonly pacer = new Pacer();
  /** Key → source. */
  readonly stubs = new Map<string, string>();
  readonly #checked = new Set<Module>();
  #imports = 0;

  constructor(options: GraphOptions) {
    this.options = options;
    this.modules = new Modules(options.resolver.root, options.limits, this.pacer);
    this.libraryFiles = new LibraryFiles(this);
  }

  /** Where a finding about an entry, or about the whole bundle, is reported. */
  placeOf(entry: string = this.options.request.entries[0] ?? "."): Place {
    const { root, own } = this.options.resolver;
    const path = join(own.directory, entry);
    return { file: projectPath(root, isWithin(own.directory, path) ? path : own.directory) };
  }

  async linkEntry(entry: string): Promise<string> {
    try {
      const resolution = this.options.resolver.entry(entry);
      if (resolution.kind === "file") return (await this.#linkFile(resolution))[0];
      throw new Refusal(
        "import/outside",
        "It is a module of the application. Name a file of the plugin's own.",
      );
    } catch (error) {
      const { rule, message } = asRefusal(error);
      this.findings.add(rule, `Cannot bundle ${quote(entry)}. ${message}`, this.placeOf(entry));
      return this.#nothing();
    }
  }

  async link(wanted: Import): Promise<string> {
    const { importer, specifier, kind } = wanted;
    let link: Link;
    try {
      this.countImport();
      link = await this.#follow(
        wanted,
        this.options.resolver.resolve(specifier, importer, kind === "require"),
      );
    } catch (error) {
      link = [this.#refuse(wanted, asRefusal(error)), { kind: "unresolved" }];
    }
    importer.source.imports[specifier] = link[1];
    return link[0];
  }

  /** The stub for something that the runtime supplies. */
  fromRuntime(id: string): string {
    return this.stub(id, stubs.runtimeModule(id));
  }

  countImport(): void {
    const { imports } = this.options.limits;
    if (++this.#imports > imports)
      throw new Refusal("limit/file-count", `A bundle may hold ${imports} imports. Import less.`);
  }

  stub(name: string, source: string): string {
    this.stubs.set(`${STAND_IN}:${name}`, source);
    return `${STAND_IN}:${name}`;
  }

  #nothing(): string {
    return this.stub("empty", stubs.EMPTY_MODULE);
  }

  async #follow(wanted: Import, resolution: Resolution): Promise<Link> {
    switch (resolution.kind) {
      case "file":
        if (this.options.externalLibraries && resolution.owner.library)
          return this.#leaveToNode(wanted, resolution);
        return this.#linkFile(resolution, wanted.type);
      case "sdk":
        return [this.fromRuntime("offshoot/sdk"), resolution];
      case "pluggables":
        return [this.fromRuntime("offshoot:pluggables"), resolution];
      case "host": {
        // Named after the import, since the module's own path is the host's.
        const name = `host/${wanted.importer.source.id}/${wanted.specifier}/module`;
        const target: ImportTarget = { kind: "pluggables", exports: resolution.module.exports };
        return [this.stub(name, stubs.hostModule(resolution.module)), target];
      }
      case "builtin": {
        const key = resolution.available
          ? this.fromRuntime(`node:${resolution.name}`)
          : this.#unavailable(wanted);
        return [key, resolution];
      }
      case "absent": {
        const reason =
          "It is an optional dependency that is not installed. Install it if this code is needed.";
        return [this.#defer(wanted, reason, wanted.kind !== "dynamic"), { kind: "unresolved" }];
      }
      case "empty":
        return [this.#nothing(), { kind: "unresolved" }];
    }
  }

  async #linkFile(file: ResolvedFile, type?: string): Promise<Link> {
    const module = await this.modules.add(file, type);
    const { source, scan } = module;
    const tooDeepAt = scan?.tooDeepAt;
    if (!this.#checked.has(module)) {
      this.#checked.add(module);
      const globs =
        source.library === undefined && this.options.request.target === "sandbox" ? scan?.globs : [];
      for (const offset of globs ?? []) this.findings.addAt("import/glob", GLOB_MESSAGE, source, offset);
      if (tooDeepAt !== undefined) {
        const message = `Brackets are nested more than ${BUNDLE_LIMITS.syntaxDepth} deep. Flatten the code.`;
        this.findings.addAt("limit/syntax-depth", message, source, tooDeepAt);
      } else if (this.options.request.target === "sandbox" && this.options.resolver.rules.runsAsNode) {
        await this.libraryFiles.add(module);
      }
    }
    return [tooDeepAt === undefined ? module.key : this.#nothing(), { kind: "file", id: source.id }];
  }

  /** For an error: which of its builds a library is in, if it has several, and how to get the other. */
  #buildNote({ owner }: Module): string {
    const { request, resolver } = this.options;
    if (owner.library === undefined || request.target === "node" || !hasWebBuild(owner)) return "";
    if (resolver.buildOf(owner) === "web") return ` This is the browser build of ${owner.library}.`;
    const advice =
      resolver.build === "node" ? ` For its browser build, add the line "${WEB_BUILDS}" to the plugin.` : "";
    return ` This is the Node build of ${owner.library}.${advice}`;
  }

  #leaveToNode({ kind }: Import, { owner, path }: ResolvedFile): Link {
    const id = `library:${owner.library}/${portablePath(owner.directory, path)}`;
    const key =
      kind === "require" ? this.fromRuntime(id) : this.stub(`import/${id}`, stubs.nodeLibraryModule(id));
    return [key, { kind: "file", id: owner.idOf(path) }];
  }

  #unavailable(wanted: Import): string {
    const reason = "The sandbox does not have this Node.js module.";
    if (wanted.importer.source.library !== undefined || wanted.urgency === "guarded") {
      return this.#defer(wanted, reason, true);
    }
    const advice = "Do without it, or use fetch, storage or a service of the application.";
    return this.#report(wanted, new Refusal("import/unavailable", `${reason} ${advice}`));
  }

  #refuse(wanted: Import, refusal: Refusal): string {
    const { importer, kind, urgency } = wanted;
    const inLibrary = importer.source.library !== undefined;
    const mayNeverRun =
      urgency === "guarded" || (inLibrary && (urgency === "conditional" || kind === "dynamic"));
    if (mayNeverRun && DEFERRABLE.includes(refusal.rule)) return this.#defer(wanted, refusal.message, false);
    return this.#report(wanted, refusal);
  }

  #report({ importer, specifier, offset }: Import, { rule, message }: Refusal): string {
    // Past a limit on the whole bundle, every further import fails the same way.
    if (!rule.startsWith("limit/") || !this.findings.has(rule)) {
      this.findings.addAt(
        rule,
        `Cannot import ${quote(specifier)}. ${message}${this.#buildNote(importer)}`,
        importer.source,
        offset,
      );
    }
    return this.#nothing();
  }

  /** Leaves a module out. `dormant` lets an unguarded import of it pass, and puts the error off until it is used. */
  #defer({ importer, specifier, offset, urgency }: Import, reason: string, dormant: boolean): string {
    const { source } = importer;
    this.findings.addAt(
      "import/deferred",
      `${quote(specifier)} is left out, and throws if it is used. ${reason}`,
      source,
      offset,
    );
    const message = `${source.id} cannot use ${quote(specifier)}. ${reason}${this.#buildNote(importer)}`;
    const name = `${source.id}/${specifier}/missing`;
    if (dormant && urgency !== "guarded")
      return this.stub(`dormant/${name}`, stubs.dormantModule(specifier, message));
    return this.stub(`throwing/${name}`, stubs.throwingModule(message));
  }
}
