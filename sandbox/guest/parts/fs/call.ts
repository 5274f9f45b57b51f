import { Buffer } from "node:buffer";
import { type Steps, step } from "../../../wire/steps.ts";
import { abortError, codedError, invalidType } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { callLibraryFiles, isLibraryPath, plainStats } from "./library-files.ts";

export type PathLike = string | URL | Uint8Array;

export interface Options {
  encoding?: BufferEncoding | "buffer" | null;
  signal?: AbortSignal;
  flag?: string | number;
  mode?: string | number;
  flush?: boolean;
  recursive?: boolean;
  force?: boolean;
  withFileTypes?: boolean;
  bigint?: boolean;
  throwIfNoEntry?: boolean;
}

export type GivenOptions = Options | BufferEncoding | null | undefined;

export function toPath(path: PathLike): string {
  if (typeof path === "string") return path;
  if (path instanceof Uint8Array) return Buffer.from(path).toString();
  if (typeof path?.href !== "string") {
    throw invalidType("path", "a string, a Buffer or a URL");
  }
  if (path.protocol !== "file:")
    throw codedError(TypeError, "ERR_INVALID_URL_SCHEME", "The URL must be of scheme file.");
  return decodeURIComponent(path.pathname);
}

export function* call<T = void>(name: string, path: PathLike, options: object = {}): Steps<T> {
  const text = toPath(path);
  if (isLibraryPath(text)) return callLibraryFiles(name, text, options) as T;
  return (yield* name === "stat" && [".", "./", "/"].includes(text)
    ? statProject(text, options)
    : askHost(name, text, options)) as T;
}

function askHost(name: string, text: string, options: object): Steps<unknown> {
  return step(
    () => kernel.ask("fsSync", name, text, options),
    () => kernel.askAsync("fs", name, text, options),
  );
}

let isProjectClosed = false;

/** Libraries check that the working folder is one. That much is no secret, so it needs no grant. */
function* statProject(path: string, options: object): Steps<unknown> {
  try {
    if (!isProjectClosed) return yield* askHost("stat", path, options);
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_PLUGIN_DENIED") throw error;
    isProjectClosed = true;
  }
  return plainStats();
}

export function* copyOne(source: PathLike, dest: string, exclusive: boolean): Steps {
  if (!isLibraryPath(toPath(source))) return yield* call("copyFile", source, { dest, exclusive });
  yield* call("write", dest, { bytes: yield* call("read", source), create: true, truncate: true, exclusive });
}

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Options, or only an encoding, as most of the functions take them. */
export function toOptions(given: GivenOptions): Options {
  const options = typeof given === "string" ? { encoding: given } : (given ?? {});
  const { encoding } = options;
  if (encoding && encoding !== "buffer" && !Buffer.isEncoding(encoding)) {
    throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", `"${encoding}" is not an encoding.`);
  }
  checkSignal(options.signal);
  return options;
}

export function toMode(mode: Options["mode"]): number | undefined {
  return typeof mode === "string" ? Number.parseInt(mode, 8) : mode;
}

export function toBytes(data: unknown, encoding?: Options["encoding"]): Uint8Array {
  if (typeof data === "string") return Buffer.from(data, (encoding ?? "utf8") as BufferEncoding);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  throw invalidType("data", "a string, a Buffer or a typed array");
}

export function fromBytes(bytes: Uint8Array, encoding: Options["encoding"]): Buffer | string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return encoding && encoding !== "buffer" ? buffer.toString(encoding) : buffer;
}

/** A file's name in the encoding that was asked for. */
export function fromName(name: string, { encoding }: Options): Buffer | string {
  return encoding ? fromBytes(Buffer.from(name), encoding) : name;
}

/** Whether data for `writeFile` comes in pieces, as from an array or a stream. */
export function isIterable(data: unknown): data is Iterable<unknown> | AsyncIterable<unknown> {
  const isObject = typeof data === "object" && data !== null && !ArrayBuffer.isView(data);
  return isObject && (Symbol.iterator in data || Symbol.asyncIterator in data);
}
