// Audits a plugin that is still in its package, from a scratch folder.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { OffshootError } from "../../../sdk/errors.ts";
import { decodeSource } from "../../pipeline/bundle/inputs.ts";
import { portablePath } from "../../pipeline/bundle/paths.ts";
import { parseManifest } from "../../pipeline/bundle/resolve/manifest.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { librarySpecProblem, parseSpec } from "../../pipeline/review/specs.ts";
import { type PluginSource, unreadable } from "../../pipeline/source.ts";
import { fetchLibraries } from "../../plugins/install/fetch.ts";
import { takeoverOf } from "../../plugins/install/steps/takeover.ts";
import { planFor } from "../../plugins/install/transaction.ts";
import { contentHash, packageHash } from "../../plugins/registry/hashes.ts";
import type { Lock } from "../../plugins/registry/lock.ts";
import { openPacked, type PackedPlugin, readTarball } from "../../plugins/registry/packed.ts";
import { download } from "../../plugins/registry/releases.ts";
import { type Scratch, withScratch } from "../../plugins/registry/scratch.ts";
import { folderSource, isReadable } from "../../plugins/sources/folder.ts";
import { pluginFolder } from "../../plugins/sources/folder-names.ts";
import { own } from "../../project/records.ts";
import { type Examined, examine, type Shared } from "./examine.ts";
import { type AuditContext, EVERYTHING, pluginTarget, type Target, unmetFinding } from "./targets.ts";

/** A refusal's findings. Any other error is thrown on. */
function findingsOf(error: unknown): PluginSource["findings"] {
  if (error instanceof OffshootError && error.findings) return [...error.findings];
  throw error;
}

/** The hash of a library as the registry has it, if it has. */
async function registryHash(scratch: Scratch, id: string): Promise<string | undefined> {
  if (librarySpecProblem(id)) return undefined;
  const { name, range: version } = parseSpec(id);
  try {
    const { files } = await readTarball(await download(scratch, name, version), id);
    const own = [...files].filter(([path]) => !path.startsWith("node_modules/"));
    return packageHash(Object.fromEntries(own.map(([path, bytes]) => [path, contentHash(bytes)])));
  } catch (error) {
    if (error instanceof OffshootError) return undefined;
    throw error;
  }
}

/** The plugin as an install would have it, with its libraries, but with the scripts that were published. */
function packedTarget(scratch: Scratch, packed: PackedPlugin): Target {
  const { name, files, archived, source: origin } = packed;
  const [unpacked, original] = [files, archived].map((all) =>
    parseManifest(decodeSource(all.get("package.json") as Buffer)),
  );
  const manifest = JSON.stringify({ ...unpacked, scripts: original?.scripts }, null, 2);
  const staged = new Map([...files, ["package.json", Buffer.from(manifest)]]);
  const folder = join(
    scratch.folder([...staged].map(([path, bytes]) => [`${name}/${path}`, bytes] as const)),
    name,
  );
  let lock: Lock | undefined;
  const read: Target["read"] = async (context) => {
    const previous = context.manifest.plugins.get(name);
    const source = await folderSource(context, folder, { allow: EVERYTHING, trusted: false, previous });
    if (!isReadable(source)) return source;
    const plan = planFor(context);
    // Its other faults are for the report, and no reason to leave its libraries unread.
    const fetched = { ...source, findings: [] };
    const findings = [...source.findings];
    try {
      lock = await fetchLibraries(plan, scratch, fetched);
      findings.push(...fetched.unmetLibraries.map((unmet) => unmetFinding(unmet, source)));
    } catch (error) {
      findings.push(...findingsOf(error));
    }
    const taken = await takeoverOf(plan, packed);
    if (taken)
      findings.push(
        finding("change/source", source.locate("name"), `Installing this would take over ${taken}.`),
      );
    return { ...fetched, findings };
  };
  const published: Target["published"] = async (id) =>
    own(lock?.contents ?? {}, id) ??
    (origin.files.node_modules && !origin.file ? registryHash(scratch, id) : undefined);
  return { key: folder, names: [], read, published };
}

function refusedTarget(spec: string, folder: string, findings: PluginSource["findings"]): Target {
  const locate = (): ReturnType<PluginSource["locate"]> => ({ file: spec, line: 1, column: 1 });
  const read: Target["read"] = async ({ project: { root }, hostModules }) => ({
    ...unreadable(),
    ...({ kind: "plugin", name: spec, root, folder, hostModules, locate, findings } as const),
  });
  return { key: folder, names: [], read };
}

async function examineIn(
  scratch: Scratch,
  context: AuditContext,
  spec: string,
  base: string,
  shared: Shared,
): Promise<Examined> {
  const { project, manifest } = context;
  const packed = await openPacked(scratch, spec, base).catch(findingsOf);
  const isRefused = Array.isArray(packed);
  const target = isRefused ? refusedTarget(spec, scratch.folder(), packed) : packedTarget(scratch, packed);
  const examined = await examine(context, target, shared);
  // Places are given inside the package, since the scratch folder will be gone.
  const [from, to] = [portablePath(project.root, target.key), isRefused ? spec : packed.label];
  const { plugin, findings }: Examined = JSON.parse(JSON.stringify(examined), (_key, value) =>
    typeof value === "string" ? value.replaceAll(from, () => to) : value,
  );
  const differences = findings.filter(({ rule }) => rule !== "change/drift" && rule !== "change/trusted");
  const installed = pluginFolder(project, plugin.name);
  if (isRefused || shared.baseline || !manifest.plugins.has(plugin.name) || !existsSync(installed))
    return { plugin, findings: differences };
  const before = await examine(context, pluginTarget(installed), shared);
  const known = new Set(before.findings.map(({ fingerprint }) => fingerprint));
  return {
    plugin,
    findings: differences.map(({ new: _, ...found }) =>
      known.has(found.fingerprint) ? found : { ...found, new: true },
    ),
  };
}

/** Audits `npm:PACKAGE[@RANGE]` or a tarball, against the installed plugin of its name if there is one. */
export function examinePacked(
  context: AuditContext,
  spec: string,
  {
    base,
    onFetch = () => {},
    ...shared
  }: Shared & { base: string; onFetch?: ((message: string) => void) | undefined },
): Promise<Examined> {
  return withScratch(context.project, onFetch, (scratch) => examineIn(scratch, context, spec, base, shared));
}
