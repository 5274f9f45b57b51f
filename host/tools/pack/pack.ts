import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type Prepared, prepare } from "../../pipeline/prepare.ts";
import { stopIfRefused } from "../../pipeline/source.ts";
import { integrityOf } from "../../plugins/registry/hashes.ts";
import { tarballName } from "../../plugins/registry/packed.ts";
import { checkFiles } from "../../plugins/sources/archive.ts";
import { type FolderSource, folderSource, isReadable } from "../../plugins/sources/folder.ts";
import { availableNames, pluginFolder } from "../../plugins/sources/folder-names.ts";
import { fileError } from "../../project/errors.ts";
import { readManifest } from "../../project/manifest.ts";
import { formatFinding, printable } from "../../project/text.ts";
import { EVERYTHING } from "../audit/targets.ts";
import { openWithModules } from "../typings/refresh.ts";
import { packageManifest, packedPaths } from "./contents.ts";
import { writeArchive } from "./tarball.ts";
import type { PackOptions, PackResult } from "./types.ts";

function warningsOf({ findings, unmetLibraries, bundle }: FolderSource & Prepared): string[] {
  const byPath = bundle.sources.flatMap(({ file, imports }) =>
    Object.entries(imports)
      .filter(([specifier, { kind }]) => kind === "pluggables" && specifier.startsWith("."))
      .map(
        ([specifier]) =>
          `${file} imports "${specifier}", which another project may not have. Import from "offshoot:pluggables".`,
      ),
  );
  return [
    ...findings.filter(({ severity, library }) => severity === "warning" && !library).map(formatFinding),
    ...unmetLibraries.map(
      ({ name, range }) => `${name}@${range} is not installed, so the plugin was not reviewed with it.`,
    ),
    ...byPath,
  ].map(printable);
}

function save(output: string, defaultName: string, bytes: Buffer): string {
  const isFolder = /[/\\]$/.test(output) || (existsSync(output) && statSync(output).isDirectory());
  const file = resolve(output, isFolder ? defaultName : "");
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, bytes);
  } catch (error) {
    throw fileError("write", file, error);
  }
  return file;
}

export async function packPlugin(
  given: string,
  { root, output = "." }: PackOptions = {},
): Promise<PackResult> {
  const context = await openWithModules(root);
  const { project } = context;
  const [name] = availableNames(project, [given]) as [string];
  const folder = pluginFolder(project, name);
  const trusted = readManifest(project).plugins.get(name)?.trusted === true;
  const source = await folderSource(context, folder, { allow: EVERYTHING, trusted, previous: undefined });
  if (!isReadable(source)) stopIfRefused([source]);
  // A plugin may be written for another version of the application than the one at hand.
  for (const found of source.findings) if (found.rule === "install/api") found.severity = "warning";
  const prepared = await prepare(source as FolderSource);
  const manifest = packageManifest(prepared);
  const paths = packedPaths(prepared, Boolean(manifest.bundleDependencies ?? manifest.bundledDependencies));
  stopIfRefused([prepared]);

  const described = Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`);
  const sizes = paths.map((path) => [path, statSync(join(folder, path)).size] as const);
  checkFiles([["package.json", described.length], ...sizes], name);
  const files = new Map([
    ["package.json", described],
    ...paths.map((path) => [path, readFileSync(join(folder, path))] as const),
  ]);
  const bytes = await writeArchive(files);
  const { version } = prepared.definition;
  return {
    name,
    package: manifest.name,
    version,
    file: save(output, tarballName(manifest.name, version), bytes),
    integrity: integrityOf(bytes),
    files: [...files.keys()],
    warnings: warningsOf(prepared),
  };
}
