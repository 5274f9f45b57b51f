import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { readFile } from "./disk.ts";
import { megabytes } from "./findings.ts";
import { Refusal } from "./rules.ts";

/** Reads a regular file of a bounded size. A pipe or a device is refused without waiting on it. */
export function readSourceBytes(file: string): Buffer {
  const bytes = readFile(file, BUNDLE_LIMITS.fileBytes);
  if (bytes === "special") throw new Refusal("import/unsupported", "It is not a regular file.");
  if (bytes !== "too large") return bytes;
  const limit = megabytes(BUNDLE_LIMITS.fileBytes);
  throw new Refusal("limit/source-size", `It is larger than ${limit}, the limit for one file. Split it.`);
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Without a byte order mark, the zero half of a leading ASCII character gives UTF-16 away.
  if (first && second === 0) return "utf-16le";
  return first === 0 && second ? "utf-16be" : "utf-8";
}

/** The same text however an editor or git saved it: no byte order mark, and LF line ends. */
export function decodeSource(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replaceAll("\r\n", "\n");
}

/**
 * Reads a plugin's text file. Throws the file system's error, or a `Refusal` for a special or oversized file.
 * It follows links: confine the path first, with `confine` in paths.ts.
 */
export function readSource(file: string): string {
  return decodeSource(readSourceBytes(file));
}
