import { join } from "node:path";
import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { inspect, listFolder } from "../../pipeline/bundle/disk.ts";
import { readSourceBytes } from "../../pipeline/bundle/inputs.ts";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { finding, quoted } from "../../pipeline/review/rules.ts";
import { fileError, usageError } from "../../project/errors.ts";
import { invalidPlugin } from "../../project/text.ts";
import { checkFiles, readArchive } from "../sources/archive.ts";
import { UNNAMED } from "../sources/upload.ts";
import type { Upload } from "./job.ts";
import { type Files, openBuild, readSources } from "./stored.ts";

/** Dotfiles are left out: a working folder keeps its secrets and its history in them. */
function* filesUnder(folder: string, prefix = ""): Generator<[path: string, size: number]> {
  for (const name of listFolder(join(folder, prefix)).filter((name) => !name.startsWith("."))) {
    const path = prefix + name;
    const { kind, size = 0 } = inspect(join(folder, path)) ?? {};
    if (kind === "directory") yield* filesUnder(folder, `${path}/`);
    else if (kind === "file") yield [path, size];
    else {
      const message = `${quoted(path)} is a link, or no ordinary file. Put the file itself there.`;
      throw invalidPlugin(UNNAMED, [finding("archive/entry", { file: path, line: 1, column: 1 }, message)]);
    }
  }
}

function readFolder(given: string): Files {
  const folder = realPath(given);
  if (inspect(folder)?.kind !== "directory") throw usageError(`There is no plugin folder at ${given}.`);
  try {
    const sizes: [string, number][] = [];
    for (const file of filesUnder(folder)) if (sizes.push(file) > BUNDLE_LIMITS.files) break;
    checkFiles(sizes, UNNAMED);
    return new Map(sizes.map(([path]) => [path, readSourceBytes(join(folder, path))]));
  } catch (error) {
    throw fileError("read", given, error);
  }
}

/** An upload's files, within the limits and with paths that stay in its folder. */
export async function filesOf(upload: Upload): Promise<Files> {
  if ("tarball" in upload) return readArchive(upload.tarball, UNNAMED);
  if ("folder" in upload) return readFolder(upload.folder);
  const given = "files" in upload ? upload.files : readSources((await openBuild(upload.bytes)).parts);
  const files = given.map(
    ([path, contents]) => [path, typeof contents === "string" ? Buffer.from(contents) : contents] as const,
  );
  checkFiles(
    files.map(([path, bytes]) => [path, bytes.length]),
    UNNAMED,
  );
  return new Map(files);
}
