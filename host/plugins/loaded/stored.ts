// The format of a build's `bytes`, which docs/tenants.md describes. Whoever stored them may have forged them.
import { promisify } from "node:util";
import { deflateRawSync, inflateRaw, inflateRawSync } from "node:zlib";
import type { GuestCode } from "../../../sandbox/client/settings.ts";
import { BUILD_LIMITS, BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import type { ClassShape } from "../../../sdk/protocol.ts";
import { megabytes } from "../../pipeline/bundle/findings.ts";
import { readShapes } from "../../pipeline/check-classes.ts";
import { pluginNameProblem, rangeProblem } from "../../pipeline/review/specs.ts";
import { type Data, isRecord, isTooDeep } from "../../project/records.ts";
import { permissionProblems } from "../../project/settings/permissions.ts";
import { invalidPlugin } from "../../project/text.ts";

const MAGIC = "OFFSHOOT";
const FORMAT = 1;
const FORMAT_AT = MAGIC.length;
const DIGEST_AT = FORMAT_AT + 4;
const BODY_AT = DIGEST_AT + 32;

export interface Description {
  name: string;
  version: string;
  /** The range of `api_version` that it fits. */
  api?: string | undefined;
  permissions: Permissions;
  config: Data;
  classes: ClassShape[];
  /** What made the code, for a later release that has to tell whether to make it again. */
  toolchain: string;
}

/** The compressed parts that follow the description. */
export type Parts = [code: Uint8Array, map: Uint8Array, sources: Uint8Array];

export type Files = ReadonlyMap<string, Uint8Array>;

function unusable(
  problem: string,
  fix = "Store and fetch them unchanged, as binary, or build the plugin again.",
): Error {
  return new OffshootError("ERR_PLUGIN_INTEGRITY", `These bytes cannot be loaded: ${problem}. ${fix}`);
}

/** Puts each part behind its length. */
function join(parts: Uint8Array[]): Buffer {
  return Buffer.concat(
    parts.flatMap((part) => {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(part.length);
      return [length, part];
    }),
  );
}

function split(joined: Buffer, most: number): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < joined.length; ) {
    const end = at + 4 > joined.length ? Number.NaN : at + 4 + joined.readUInt32BE(at);
    if (!(end <= joined.length) || parts.length === most) throw unusable("their parts do not add up");
    parts.push(joined.subarray(at + 4, end));
    at = end;
  }
  return parts;
}

/** It runs on another thread. */
async function digestOf(body: Uint8Array): Promise<Buffer> {
  return Buffer.from(await crypto.subtle.digest("SHA-256", body));
}

export function tooLarge(name: string, excess: string): Error {
  const message = `${excess}. Leave out what the plugin does not need.`;
  return invalidPlugin(name, [
    { rule: "limit/source-size", severity: "error", message, file: ".", line: 1, column: 1 },
  ]);
}

/** Refuses a plugin whose description could not be loaded again. */
export function encodeDescription(description: Description): Buffer {
  const [encoded, most] = [Buffer.from(JSON.stringify(description)), BUILD_LIMITS.descriptionBytes];
  if (encoded.length <= most) return encoded;
  throw tooLarge(description.name, `Its config and the names in its classes are over ${megabytes(most)}`);
}

/** For the builder: this blocks. */
export function compressParts(code: string, map: string, files: Files): Parts {
  const paths = [...files.keys()].sort();
  const sources = join(paths.flatMap((path) => [Buffer.from(path), files.get(path) as Uint8Array]));
  return [deflateRawSync(code), deflateRawSync(map), deflateRawSync(sources)];
}

export async function writeBuild(
  description: Description,
  parts: Parts,
): Promise<{ hash: string; bytes: Buffer }> {
  const body = join([encodeDescription(description), ...parts]);
  const digest = await digestOf(body);
  const bytes = Buffer.concat([Buffer.from(MAGIC), Buffer.alloc(4), digest, body]);
  bytes.writeUInt32BE(FORMAT, FORMAT_AT);
  return { hash: digest.toString("hex"), bytes };
}

/** Checks that the bytes are a whole build in a known format. The digest shows damage, and proves no authorship. */
export async function openBuild(
  given: Uint8Array,
): Promise<{ hash: string; description: Buffer; parts: Parts }> {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  if (bytes.length < BODY_AT || bytes.toString("latin1", 0, FORMAT_AT) !== MAGIC)
    throw unusable("they are not what host.build gave");
  const format = bytes.readUInt32BE(FORMAT_AT);
  if (format !== FORMAT)
    throw unusable(
      `they have format ${format}, and this Offshoot reads format ${FORMAT}`,
      "Upgrade offshoot.",
    );
  if (bytes.length > BUILD_LIMITS.storedBytes)
    throw unusable(`they are over ${megabytes(BUILD_LIMITS.storedBytes)}`);
  const body = bytes.subarray(BODY_AT);
  const digest = await digestOf(body);
  if (!digest.equals(bytes.subarray(DIGEST_AT, BODY_AT))) throw unusable("they are damaged or cut short");
  const [description, ...parts] = split(body, 4);
  if (!description || parts.length !== 3) throw unusable("their parts do not add up");
  return { hash: digest.toString("hex"), description, parts: parts as Uint8Array[] as Parts };
}

function parsed(text: Buffer): Data {
  if (text.length > BUILD_LIMITS.descriptionBytes)
    throw unusable(`their description is over ${megabytes(BUILD_LIMITS.descriptionBytes)}`);
  try {
    const value: unknown = JSON.parse(text.toString());
    if (isRecord(value) && !isTooDeep(value, BUILD_LIMITS.descriptionDepth)) return value;
  } catch {}
  throw unusable("their description is malformed");
}

export function readDescription(text: Buffer): Description {
  const { name, version, api, permissions, config, classes: given, toolchain } = parsed(text);
  const classes = readShapes(given);
  const checks = {
    name: typeof name === "string" && !pluginNameProblem(name),
    version: typeof version === "string" && /^[\w.+-]{1,256}$/.test(version),
    api: api === undefined || (typeof api === "string" && !rangeProblem(api)),
    permissions: isRecord(permissions) && permissionProblems(permissions).length === 0,
    config: isRecord(config),
    classes: classes !== undefined,
    toolchain: typeof toolchain === "string",
  };
  const [field] = Object.entries(checks).find(([, isValid]) => !isValid) ?? [];
  if (field) throw unusable(`the ${field} in their description is malformed`);
  const asked = Object.entries(permissions as Data).filter(([, entries]) => entries !== null);
  return {
    name,
    version,
    api,
    permissions: Object.fromEntries(asked),
    config,
    classes,
    toolchain,
  } as Description;
}

/** One that is malformed or too large counts as empty, since trying again at each error would not mend it. */
function inflatedMap(packed: Uint8Array): string {
  try {
    return inflateRawSync(packed, { maxOutputLength: BUILD_LIMITS.mapBytes }).toString();
  } catch {
    return "";
  }
}

export async function readCode([code, map]: Parts): Promise<GuestCode> {
  const text = await promisify(inflateRaw)(code, { maxOutputLength: BUNDLE_LIMITS.outputBytes }).catch(() => {
    throw unusable(`their code is malformed, or over ${megabytes(BUNDLE_LIMITS.outputBytes)}`);
  });
  // A copy, so that the sources beside it can be freed.
  const packedMap = new Uint8Array(map);
  return { code: text.toString(), map: () => inflatedMap(packedMap) };
}

/** For the builder: this blocks. The paths have yet to be checked. */
export function readSources([, , sources]: Parts): [path: string, bytes: Uint8Array][] {
  let items: Buffer[];
  try {
    items = split(
      inflateRawSync(sources, { maxOutputLength: BUILD_LIMITS.storedBytes }),
      BUNDLE_LIMITS.files * 2,
    );
  } catch {
    throw unusable("their sources are malformed");
  }
  if (items.length % 2 === 1) throw unusable("their sources are malformed");
  return items.flatMap((path, index) =>
    index % 2 === 0 ? [[path.toString(), items[index + 1] as Buffer]] : [],
  );
}
