// A plugin's fetched libraries lie in its own node_modules, so no plugin's versions depend on another's.
import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { cp } from "node:fs/promises";
import { basename, join } from "node:path";
import { inspect } from "../../pipeline/bundle/disk.ts";
import { decodeSource } from "../../pipeline/bundle/inputs.ts";
import { type Manifest, parseManifest, versionOf } from "../../pipeline/bundle/resolve/manifest.ts";
import { finding, quoted, type RuleId } from "../../pipeline/review/rules.ts";
import { packageManagerOf } from "../../project/package-manager.ts";
import { projectPath } from "../../project/paths.ts";
import { readBytes, readText } from "../../project/read-text.ts";
import { sortedByKey } from "../../project/records.ts";
import { invalidPlugin } from "../../project/text.ts";
import { pluginFolder } from "../sources/folder-names.ts";
import { fileHashes, packageHash } from "./hashes.ts";
import { type Lock, packageText, type Wanted } from "./lock.ts";
import { isFromRegistry, type Manager } from "./managers.ts";
import { fetchFailure, type Scratch } from "./scratch.ts";

/** Lists the packages in a node_modules folder that a fetch put there. The rest came with the plugin. */
const FETCHED_FILE = ".offshoot-fetched";

/** A node_modules folder that a package manager has just made. */
export interface Tree {
  modules: string;
  packages: { id: string; manifest: Manifest }[];
  lock: Lock;
}

function refusal(plugin: string, rule: RuleId, file: string, message: string): Error {
  return invalidPlugin(plugin, [finding(rule, { file, line: 1, column: 1 }, message)]);
}

/** The names of the packages directly in a node_modules folder. Yarn unpacks links, so a library's may be one. */
function packageNames(modules: string): string[] {
  const list = (folder: string): string[] =>
    (inspect(folder)?.kind === "directory" ? readdirSync(folder, { withFileTypes: true }) : [])
      .filter((entry) => !entry.name.startsWith(".") && !entry.isFile())
      .flatMap((entry) =>
        entry.name.startsWith("@") && entry.isDirectory()
          ? list(join(folder, entry.name)).map((inner) => `${entry.name}/${inner}`)
          : entry.name,
      );
  return list(modules).sort();
}

/** Each package at any depth. A link, which a dependency on a path leaves, is removed and not followed. */
function* packagesIn(modules: string): Generator<{ id: string; directory: string; manifest: Manifest }> {
  for (const name of packageNames(modules)) {
    const directory = join(modules, name);
    if (inspect(directory)?.kind !== "directory") {
      rmSync(directory);
      continue;
    }
    const file = join(directory, "package.json");
    const manifest =
      (inspect(file)?.kind === "file" && parseManifest(decodeSource(readBytes(file) as Buffer))) || {};
    yield { id: `${name}@${versionOf(manifest)}`, directory, manifest };
    yield* packagesIn(join(directory, "node_modules"));
  }
}

/** The hashes of the registry's own packages. A library can put any code under another's name, and that gets none. */
async function contentsOf(
  packages: { id: string; directory: string }[],
  releases: string[],
): Promise<Lock["contents"]> {
  const hashes = new Map(releases.map((id) => [id, new Set<string>()]));
  for (const { id, directory } of packages) hashes.get(id)?.add(packageHash(await fileHashes(directory)));
  const agreed = [...hashes].filter(([, copies]) => copies.size === 1);
  return sortedByKey(agreed.map(([id, [hash]]) => [id, hash as string]));
}

/**
 * Has a package manager fetch what is wanted, keeping the versions in `lockfile` where they still fit.
 * With `frozen`, it fetches exactly those.
 */
export async function fetchTree(
  scratch: Scratch,
  plugin: string,
  {
    manager,
    wanted,
    lockfile,
    frozen,
  }: { manager: Manager; wanted: Wanted; lockfile?: string | undefined; frozen?: true },
): Promise<Tree> {
  const cwd = scratch.packageFolder({
    ...manager.files?.(packageManagerOf(scratch.project.root).folder),
    "package.json": packageText(wanted),
    ...(lockfile && { [manager.lockfile]: lockfile }),
  });
  const task = `Fetching the libraries of ${plugin}`;
  const args = `${frozen ? manager.frozen : manager.resolve} ${manager.flags}`.split(" ");
  const outcome = await scratch.run(task, manager.program, args, { cwd, env: manager.env });
  const [text, modules] = [readText(join(cwd, manager.lockfile)), join(cwd, "node_modules")];
  if (!outcome.ok || !text || !existsSync(modules)) throw fetchFailure(task, outcome);
  // Some package managers copy in whatever folder a library names, which could be the project's own.
  const foreign = !frozen && manager.sources(text).find((source) => !isFromRegistry(source));
  if (foreign) {
    const message = `A library depends on ${quoted(foreign)}, and only a registry's packages are fetched. Do without that library.`;
    throw refusal(
      plugin,
      "library/refused",
      projectPath(scratch.project.root, pluginFolder(scratch.project, plugin)),
      message,
    );
  }
  // The package manager's own records, some of which hold absolute paths.
  for (const name of readdirSync(modules))
    if (name.startsWith(".")) rmSync(join(modules, name), { recursive: true });
  const packages = [...packagesIn(modules)];
  writeFileSync(join(modules, FETCHED_FILE), packageNames(modules).join("\n"));
  const lock = {
    manager,
    wanted,
    lockfile: text,
    contents: await contentsOf(packages, manager.releases(text)),
  };
  return { modules, packages, lock };
}

/** The packages in a plugin's node_modules that a fetch put there, and so may replace. */
export function fetchedNames(folder: string): string[] {
  const modules = join(folder, "node_modules");
  if (inspect(join(modules, FETCHED_FILE))?.kind !== "file") return [];
  const listed = new Set(readText(join(modules, FETCHED_FILE))?.split("\n"));
  return packageNames(modules).filter((name) => listed.has(name));
}

/** Puts a tree in place of the plugin's last one, beside the packages that came with the plugin. Returns the undo. */
export async function placeTree(scratch: Scratch, folder: string, { modules }: Tree): Promise<() => void> {
  const target = join(folder, "node_modules");
  const fetched = new Set(fetchedNames(folder));
  const hashOf = async (directory: string): Promise<string> => packageHash(await fileHashes(directory));
  const refuse = (path: string, fault: string): never => {
    throw refusal(
      basename(folder),
      "library/conflict",
      projectPath(scratch.project.root, path),
      `This ${fault}. Delete it.`,
    );
  };
  if (inspect(target)?.kind === "link") refuse(target, "is a link, and a fetch needs a folder there");
  for (const name of packageNames(target).filter((present) => !fetched.has(present))) {
    const [from, to] = [join(target, name), join(modules, name)];
    if (!existsSync(to)) await cp(from, to, { recursive: true, verbatimSymlinks: true });
    else if (inspect(from)?.kind !== "directory" || (await hashOf(from)) !== (await hashOf(to)))
      refuse(from, "did not come from a fetch, and the libraries need another copy in its place");
  }
  const before = scratch.swap(target, modules);
  return () => void scratch.swap(target, before);
}
