import { join, parse } from "node:path";
import { throwIfShortage } from "../../../sandbox/client/shortage.ts";
import { all, recover, type Steps } from "../../../sandbox/wire/steps.ts";
import type { PowerOptions } from "../types.ts";
import { contains, fold, relativeSegments, resolvePath } from "./paths.ts";
import { readdir, realpath } from "./system.ts";

/** Closed at any depth. A repository's history holds the config file, and a nested project has its own storage. */
const HIDDEN_NAMES = new Set([".git", ".offshoot", ".offshoot-journal"]);

/** Read-only at any depth: Offshoot, Node, a package manager, git, a shell, an editor or CI runs what they say. */
const READ_ONLY_NAMES = new Set([
  ...["offshoot.yml", "offshoot.yaml", "offshoot.manifest.json"],
  ...["node_modules", "package.json", "tsconfig.json", "binding.gyp"],
  ...["package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "pnpm-workspace.yaml", "yarn.lock"],
  ...[".npmrc", ".yarn", ".yarnrc", ".yarnrc.yml", ".pnp.cjs", ".pnp.loader.mjs", ".pnpmfile.cjs"],
  ...[".env", ".envrc", ".husky", ".vscode", ".github", ".gitlab-ci.yml"],
]);

/** Where a folder's links lead: a linked plugin or workspace package is code too. */
function* linkTargets(folder: string): Steps<string[]> {
  const entries = yield* recover(readdir(folder, { withFileTypes: true }), throwIfShortage);
  const targets = (entries ?? []).map(function* (entry): Steps<string | string[]> {
    const path = join(folder, entry.name);
    if (entry.isSymbolicLink()) return yield* recover(realpath(path), () => []);
    return entry.name.startsWith("@") ? yield* linkTargets(path) : [];
  });
  return (yield* all(targets)).flat();
}

/** Each path's real place, and the links that lead there, which must stay as they are too. */
function* placesOf(givenRoot: string, root: string, paths: readonly string[]): Steps<string[]> {
  const resolved = yield* all(
    paths.map((path) => {
      const top = parse(path).root;
      return contains(givenRoot, path)
        ? resolvePath(root, relativeSegments(givenRoot, path))
        : resolvePath(top, relativeSegments(top, path));
    }),
  );
  return resolved.flatMap(({ real, links }) => [real, ...links]);
}

/** The real paths that no grant opens. Every comparison is folded, whatever this file system does. */
export class Protection {
  readonly #root: string;
  readonly #hidden: string[];
  readonly #readOnly: string[];

  private constructor(root: string, hidden: string[], readOnly: string[]) {
    this.#root = root;
    this.#hidden = hidden.map(fold);
    this.#readOnly = [...hidden, ...readOnly].map(fold);
  }

  static *survey(options: PowerOptions, root: string): Steps<Protection> {
    const code = [...options.readOnly, join(options.root, "node_modules")];
    const linked = (yield* all(code.map(linkTargets))).flat();
    const hidden = yield* placesOf(options.root, root, [...options.hidden, options.storageDirectory]);
    const readOnly = yield* placesOf(options.root, root, code);
    // A package may link to the project itself, which must not close all of it.
    return new Protection(root, hidden, [...readOnly, ...linked.filter((path) => !contains(path, root))]);
  }

  isHidden(path: string): boolean {
    return this.#isWithin(this.#hidden, path) || this.#names(path).some((name) => HIDDEN_NAMES.has(name));
  }

  isReadOnly(path: string): boolean {
    const isReserved = (name: string): boolean =>
      HIDDEN_NAMES.has(name) || READ_ONLY_NAMES.has(name) || name.startsWith(".env.");
    return this.#isWithin(this.#readOnly, path) || this.#names(path).some(isReserved);
  }

  /** Whether replacing, moving or removing `path` would take a protected path with it. */
  isAncestor(path: string): boolean {
    const folded = fold(path);
    return this.#readOnly.some((place) => contains(folded, place));
  }

  #isWithin(places: string[], path: string): boolean {
    const folded = fold(path);
    return places.some((place) => contains(place, folded));
  }

  #names(path: string): string[] {
    return relativeSegments(this.#root, path).map(fold);
  }
}
