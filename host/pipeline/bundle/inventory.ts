import { sha256 } from "../../project/records.ts";
import { isCode, type Module } from "./modules.ts";
import { portablePath } from "./paths.ts";
import { licenseOf, versionOf } from "./resolve/manifest.ts";
import type { Bundle, BundledLibrary } from "./types.ts";

/** One module for each file. Where a file was read in two ways, review has to see it as code. */
function oneForEachFile(modules: Module[]): Module[] {
  const byId = new Map<string, Module>();
  for (const module of modules) {
    if (!byId.has(module.source.id) || isCode(module.source.loader)) byId.set(module.source.id, module);
  }
  return [...byId.values()].sort((a, b) => (a.source.id < b.source.id ? -1 : 1));
}

function describeLibraries(modules: Module[], root: string): BundledLibrary[] {
  const groups = new Map<string, [Module, ...Module[]]>();
  for (const module of modules) {
    const { owner } = module;
    if (owner.library === undefined) continue;
    if (!groups.get(owner.prefix)?.push(module)) groups.set(owner.prefix, [module]);
  }
  return [...groups.values()].map((files) => {
    const [{ owner }] = files;
    return {
      name: owner.library as string,
      version: versionOf(owner.manifest),
      license: licenseOf(owner.manifest),
      directory: portablePath(root, owner.directory),
      bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
      hash: sha256(JSON.stringify(files.map(({ source, hash }) => [source.id, hash]))),
    };
  });
}

/** What went into a bundle, in an order that depends on nothing but the files. */
export function inventory(all: Module[], root: string): Pick<Bundle, "inputs" | "libraries" | "sources"> {
  const modules = oneForEachFile(all);
  const manifests = [...new Set(modules.map(({ owner }) => owner))].flatMap((owner) =>
    owner.manifestInputs(),
  );
  const inputs = new Map([...manifests, ...modules.map(({ source, hash }) => [source.id, hash] as const)]);
  return {
    inputs: Object.fromEntries([...inputs].sort(([a], [b]) => (a < b ? -1 : 1))),
    libraries: describeLibraries(modules, root),
    sources: modules.map(({ source }) => source),
  };
}
