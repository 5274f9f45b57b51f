import { existsSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import semver from "semver";
import { decodeSource } from "../../pipeline/bundle/inputs.ts";
import { entryOf, parseManifest } from "../../pipeline/bundle/resolve/manifest.ts";
import { readDefinition } from "../../pipeline/review/definition.ts";
import { finding, quoted } from "../../pipeline/review/rules.ts";
import {
  librarySpecProblem,
  parseSpec,
  pluginNameProblem,
  rangeProblem,
} from "../../pipeline/review/specs.ts";
import { fileError, usageError } from "../../project/errors.ts";
import type { Origin } from "../../project/manifest.ts";
import { DEFINITION_FILES, isWithin, projectPath } from "../../project/paths.ts";
import { sortedByKey } from "../../project/records.ts";
import { invalidPlugin } from "../../project/text.ts";
import { checkArchiveSize, type PluginFiles, readArchive } from "../sources/archive.ts";
import { contentHash, integrityOf } from "./hashes.ts";
import { inertFiles } from "./inert.ts";
import { allowedReleases, bestFit, download, PLUGIN_KEY } from "./releases.ts";
import type { Scratch } from "./scratch.ts";

/** A plugin from a registry or a tarball, in memory. */
export interface PackedPlugin {
  /** The plugin's own name, which need not resemble its package's. */
  name: string;
  /** `package@version` */
  label: string;
  source: Origin;
  /** The files to unpack, and all that the archive holds. */
  files: PluginFiles;
  archived: PluginFiles;
  deprecated?: string | undefined;
}

const TAG = /^(?!.*\.(tgz|tar|gz)$)[a-z][\w.-]{0,99}$/i;

/** The name that npm gives a release's tarball. */
export function tarballName(name: string, version: string): string {
  return `${name.replace("@", "").replace("/", "-")}-${version}.tgz`;
}

export function describeOrigin(source: Origin | undefined): string {
  if (!source) return "a folder";
  return source.file ?? `npm:${source.package}`;
}

export async function readTarball(
  file: string,
  subject: string,
): Promise<{ files: PluginFiles; integrity: string }> {
  try {
    const stats = await stat(file);
    if (!stats.isFile())
      throw usageError(`${subject} is not a file. Name a tarball that \`offshoot pack\` made.`);
    checkArchiveSize(stats.size, subject);
    const bytes = await readFile(file);
    return { files: await readArchive(bytes, subject), integrity: integrityOf(bytes) };
  } catch (error) {
    throw fileError("read", subject, error);
  }
}

/** What later shows whether the unpacked files were edited. Libraries that came along are only noted. */
function hashesOf(files: PluginFiles): Origin["files"] {
  const hashes = [...files].map(([path, bytes]): [string, string] =>
    path.startsWith("node_modules/") ? ["node_modules", "folder"] : [path, contentHash(bytes)],
  );
  return sortedByKey(new Map(hashes));
}

/** Reads a tarball that must hold a plugin, and be the release that `expected` names if it names one. */
async function openTarball(
  scratch: Scratch,
  file: string,
  subject: string,
  expected: Partial<Origin>,
): Promise<PackedPlugin> {
  const refuse = (message: string): never => {
    throw invalidPlugin(subject, [
      finding("archive/invalid", { file: subject, line: 1, column: 1 }, message),
    ]);
  };
  const { files: archived, integrity } = await readTarball(file, subject);
  const manifest = parseManifest(decodeSource(archived.get("package.json") ?? Buffer.of())) ?? {};
  const definitions = [...archived].filter(([path]) => DEFINITION_FILES.includes(path));
  if (definitions.length === 0) {
    const hint = manifest.offshoot
      ? "A package of entry points is installed by your package manager."
      : "Its author makes one with `offshoot pack`.";
    refuse(`It holds no plugin.ts, so it is not a plugin. ${hint}`);
  }
  const [name, version] = [manifest.name, semver.valid(String(manifest.version))];
  if (typeof name !== "string" || name.includes("@", 1) || librarySpecProblem(name) || !version)
    return refuse(
      "Its package.json lacks a valid name and version. Its author makes one with `offshoot pack`.",
    );
  if (name !== (expected.package ?? name) || version !== (expected.version ?? version))
    refuse(`Its package.json says that it is ${name}@${version}, which is not what the registry says.`);

  const folder = scratch.folder(definitions);
  const { definition, declaredName, findings } = await readDefinition({ root: folder, folder });
  if (!definition)
    throw invalidPlugin(
      subject,
      findings.map((found) => ({ ...found, file: `${name}@${version}/${found.file}` })),
    );
  const plugin = String(declaredName ?? entryOf(manifest[PLUGIN_KEY], "name") ?? "").normalize();
  const problem = pluginNameProblem(plugin);
  if (problem) refuse(`${quoted(plugin)} cannot name a plugin. ${problem}`);
  if (!semver.eq(definition.version, version))
    refuse(`The package has version ${version}, but its definition has ${definition.version}.`);
  const files = inertFiles(archived, plugin, expected.package);
  const source = { ...expected, package: name, version, integrity, files: hashesOf(files) };
  return { name: plugin, label: `${name}@${version}`, source, files, archived };
}

async function openRelease(scratch: Scratch, spec: string): Promise<PackedPlugin> {
  const { name, range: asked } = parseSpec(spec);
  const range = spec === name ? undefined : asked;
  if (librarySpecProblem(name) || (range !== undefined && rangeProblem(range) && !TAG.test(range)))
    throw usageError(
      `npm:${spec} is not a package with a range or a tag, such as npm:@acme/csv-plugin@^1.2.`,
    );
  const releases = await allowedReleases(scratch, name, range);
  // If none fits, the newest is taken, and its review says why it does not.
  const release = bestFit(releases, scratch.project.settings) ?? releases[0];
  if (!release)
    throw usageError(
      `${name} has no release that matches ${asked}. \`npm view ${name} versions\` lists them.`,
    );
  const { version, deprecated } = release;
  const expected = { package: name, version, ...(range && { range }) };
  const packed = await openTarball(
    scratch,
    await download(scratch, name, version),
    `${name}@${version}`,
    expected,
  );
  return { ...packed, deprecated };
}

/** Gets the plugin that `isPackageSpec` text stands for. A path starts from `base`, or else from the project. */
export function openPacked(scratch: Scratch, spec: string, base: string): Promise<PackedPlugin> {
  if (/^npm:/i.test(spec)) return openRelease(scratch, spec.slice("npm:".length));
  const { root } = scratch.project;
  const file = [base, root].map((folder) => resolve(folder, spec.replaceAll("\\", "/"))).find(existsSync);
  if (!file) throw usageError(`There is no file ${spec}. A tarball has to be on this machine.`);
  // The manifest holds no absolute path.
  return openTarball(scratch, file, spec, {
    file: isWithin(root, file) ? projectPath(root, file) : basename(file),
  });
}

/** Gets a plugin again from where it was installed from. */
export async function reopenPacked(scratch: Scratch, source: Origin): Promise<PackedPlugin> {
  const { package: name, version, file } = source;
  if (!file) return openRelease(scratch, `${name}@${version}`);
  return openPacked(scratch, join(scratch.project.root, file), scratch.project.root);
}
