import { basename } from "node:path";
import { megabytes } from "./findings.ts";
import type { Graph } from "./graph.ts";
import type { Module } from "./modules.ts";
import { CODE, NamedFiles } from "./named-files.ts";
import { filesModule } from "./output/stubs.ts";
import type { ResolvedFile } from "./resolve/resolver.ts";
import { isPathSpecifier, quote } from "./resolve/specifier.ts";
import { asRefusal } from "./rules.ts";

const FILES_SHOWN = 5;

/** The library files that one module may read. */
interface Files {
  /** The key of the stub that brings them in. */
  stub: string;
  /** What it gives to `require.resolve` → the file's id. */
  resolved: Map<string, string>;
}

/** Puts libraries' own files into a bundle, from which the guest's `node:fs` serves them. */
export class LibraryFiles {
  readonly #graph: Graph;
  readonly #named: NamedFiles;
  readonly #files = new Map<Module, Files>();

  constructor(graph: Graph) {
    this.#graph = graph;
    this.#named = new NamedFiles(graph.options.limits, graph.pacer);
  }

  of(module: Module): Files | undefined {
    return this.#files.get(module);
  }

  /** The library files that a module asks `require.resolve` for. Asking for a package's code only tests for it. */
  #resolvedBy(module: Module): [string, ResolvedFile][] {
    return [...new Set(module.scan?.resolved.values())].flatMap((specifier): [string, ResolvedFile][] => {
      this.#graph.countImport();
      try {
        const file = this.#graph.options.resolver.resolve(specifier, module, true);
        if (file.kind !== "file" || file.owner.library === undefined) return [];
        return isPathSpecifier(specifier) || !CODE.test(file.path) ? [[specifier, file]] : [];
      } catch (error) {
        asRefusal(error);
        return [];
      }
    });
  }

  /** Bundles the files that a module names as bytes, so that they are limited, pinned and reviewed like any input. */
  async add(module: Module): Promise<void> {
    const { owner, source, scan } = module;
    const resolved = this.#resolvedBy(module);
    const choice = owner.library === undefined ? undefined : await this.#named.choose(module);
    const { files = [], wholeFolders = [], leftOut = [] } = choice ?? {};
    const added = new Set<Module>();
    for (const file of [...resolved.map(([, file]) => file), ...files]) {
      await this.#graph.pacer.pause();
      this.#graph.countImport();
      // As text, a package.json is the same from every package manager.
      added.add(
        await this.#graph.modules.add(file, basename(file.path) === "package.json" ? "text" : "bytes"),
      );
    }
    const note = (message: string): void =>
      this.#graph.findings.addAt("import/files", message, source, scan?.locations[0] ?? 0);
    const shown = (ids: string[]): string =>
      ids.slice(0, FILES_SHOWN).map(quote).join(", ") +
      (ids.length > FILES_SHOWN ? ` and ${ids.length - FILES_SHOWN} more` : "");
    if (leftOut.length > 0) {
      const { libraryFiles, libraryFileBytes } = this.#graph.options.limits;
      const ids = shown(leftOut.map((path) => owner.idOf(path)));
      note(
        `It cannot read ${ids}. A module gets up to ${libraryFiles} files and ${megabytes(libraryFileBytes)}.`,
      );
    }
    if (added.size === 0) return;
    const size = megabytes([...added].reduce((sum, { bytes }) => sum + bytes, 0));
    note(`It can read ${shown([...added].map((file) => file.source.id))} (${size}), which the bundle holds.`);
    const folders = wholeFolders.map((path) => owner.idOf(path));
    this.#files.set(module, {
      stub: this.#graph.stub(`files/${module.key}/list`, filesModule([...added], folders)),
      resolved: new Map(resolved.map(([specifier, { owner, path }]) => [specifier, owner.idOf(path)])),
    });
  }
}
