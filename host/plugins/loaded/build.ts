import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isUint8Array } from "node:util/types";
import { BUILD_LIMITS, BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { memoryStorage } from "../../grants/storage/memory.ts";
import { megabytes } from "../../pipeline/bundle/findings.ts";
import { shapeWithFields } from "../../pipeline/review/protocol/host-fields.ts";
import type { BuildContext } from "../../pipeline/source.ts";
import { type Granted, start } from "../../pipeline/start.ts";
import type { HostModules } from "../../pluggables/types.ts";
import { usageError } from "../../project/errors.ts";
import type { Project } from "../../project/project.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import { inTurn, runInBuilder } from "./builders.ts";
import type { Upload } from "./job.ts";
import { type Checked, checkKeys, checkTenantOptions, grantedBy } from "./options.ts";
import { type Description, readCode, tooLarge, writeBuild } from "./stored.ts";
import type { Build, BuildOptions, BuildSource } from "./types.ts";

/** The builder checks an upload exactly. This only spares the host from copying one that is far too large. */
function checkSize(bytes: number, most: number): void {
  if (bytes > most) throw tooLarge("Upload", `The upload is over ${megabytes(most)}`);
}

function fileEntries(files: Record<string, unknown>): [string, string | Uint8Array][] {
  const paths: unknown[] = files instanceof Map ? [...files.keys()] : Object.keys(files);
  if (paths.length > BUNDLE_LIMITS.files)
    throw tooLarge("Upload", `The upload has over ${BUNDLE_LIMITS.files} files`);
  let bytes = 0;
  return paths.map((key) => {
    const [path, contents] = [String(key), files instanceof Map ? files.get(key) : files[key as string]];
    if (typeof contents !== "string" && !isUint8Array(contents))
      throw usageError(
        `In host.build({ files }), ${JSON.stringify(path.slice(0, 100))} must be text or bytes.`,
      );
    bytes += path.length + contents.length;
    checkSize(bytes, BUNDLE_LIMITS.sourceBytes);
    return [path, contents];
  });
}

function uploadOf(source: BuildSource, root: string): Upload {
  const [[kind, value] = [], another] = Object.entries(Object(source) as object);
  if (!another && kind === "files" && Object(value) === value && !Array.isArray(value))
    return { files: fileEntries(value) };
  if (!another && (kind === "tarball" || kind === "bytes") && isUint8Array(value)) {
    checkSize(value.length, BUILD_LIMITS.storedBytes);
    return kind === "bytes" ? { bytes: value } : { tarball: value };
  }
  if (!another && kind === "folder" && (typeof value === "string" || value instanceof URL))
    return { folder: value instanceof URL ? fileURLToPath(value) : resolve(root, value) };
  throw usageError(
    "host.build takes one of { files }, { tarball }, { folder } and { bytes }. A tarball is given as its bytes.",
  );
}

function sendable(project: Project, { skipped: _skipped, ...modules }: HostModules): BuildContext {
  const pluggables = new Map([...modules.pluggables].map(([name, cls]) => [name, shapeWithFields(cls)]));
  const errors = new Map([...modules.errors.keys()].map((name) => [name, null]));
  const stored = { settings: undefined, manifest: undefined, config: undefined };
  return {
    project: { ...project, stored },
    hostModules: { ...modules, pluggables, errors } as unknown as HostModules,
  };
}

/** Storage is thrown away after a trial, and its secrets are made up unless they are given, so neither needs a grant. */
function grantedOnTrial(project: Project, description: Description, trial: Checked): Granted {
  const { name, permissions } = description;
  const madeUp = Object.fromEntries(Object.keys(permissions.secrets ?? {}).map((key) => [key, "on-trial"]));
  const grants = {
    ...trial.grants,
    storage: true,
    secrets: trial.grants.secrets ?? permissions.secrets ?? {},
  };
  const secrets = trial.grants.secrets ? { ...madeUp, ...trial.secrets } : madeUp;
  // An upload chooses its name, which must bring it no other plugin's placeholders or write quota.
  const storageName = `trial:${name}`;
  const granted = grantedBy(project, { ...description, storageName }, { ...trial, grants, secrets });
  return { ...granted, powers: { ...granted.powers, storage: memoryStorage() } };
}

/** Reviews and bundles an upload in a builder, and then runs it once in an isolate to find its real classes. */
export async function buildUpload(
  runtime: Runtime,
  project: Project,
  source: BuildSource,
  options: BuildOptions,
): Promise<Build> {
  checkKeys(options, ["libraries", "trial"], "host.build");
  const { libraries = [] } = options;
  if (!Array.isArray(libraries) || libraries.some((name) => typeof name !== "string"))
    throw usageError("The option `libraries` of host.build takes a list of packages' names.");
  const trial = checkTenantOptions(options.trial ?? {}, "host.build's `trial`");
  const upload = uploadOf(source, project.root);
  const { hostModules } = runtime;
  return inTurn(async () => {
    runtime.checkOpen();
    const job = { upload, libraries, context: sendable(project, hostModules) };
    const { description, parts, expectations, findings } = await runInBuilder(job);
    const { name, version, permissions, config, classes } = description;
    const { root } = project;
    const code = await readCode(parts);
    const prepared = { name, classes, expectations, hostModules, root, folder: root, code };
    const granted = grantedOnTrial(project, description, trial);
    const tried = await start(runtime, prepared, granted, "trial");
    await runtime.discard(tried, "its trial is over");
    const complete = { ...description, classes: tried.spec.classes };
    return { name, version, permissions, config, findings, ...(await writeBuild(complete, parts)) };
  });
}
