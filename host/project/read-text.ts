import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { errorCode, fileError, projectError } from "./errors.ts";

type Encoding = "utf8" | "utf16le" | "utf16be";

export interface DecodedText {
  /** Without a byte-order mark, and with LF line ends. */
  text: string;
  /** Saves new text the way that this file was saved. */
  encode(text: string): Buffer;
}

/** A file's bytes, or undefined when there is no such file. */
export function readBytes(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(error) ?? "")) return undefined;
    throw fileError("read", file, error);
  }
}

// These formats all start with an ASCII character, so a zero byte gives away UTF-16 that has no mark.
function detectEncoding([first, second]: Buffer): Encoding {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf16be" : "utf8";
}

function decodeAs(encoding: Encoding, bytes: Buffer, name: string): string {
  const fix = "Save the file as UTF-8.";
  if (encoding === "utf8") {
    const text = bytes.toString("utf8");
    if (isUtf8(bytes)) return text;
    const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
    throw projectError(`${name}:${line}  This line is not valid UTF-8, as in a legacy code page. ${fix}`);
  }
  if (bytes.length % 2 === 0) {
    const text = (encoding === "utf16be" ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
    if (!text.includes("\0")) return text;
  }
  throw projectError(`${name} is neither UTF-8 nor UTF-16 text. ${fix}`);
}

/** Decodes a project file as editors save it. A missing file counts as empty. `name` is for messages. */
export function decodeText(bytes: Buffer | undefined, name: string): DecodedText {
  const encoding = bytes ? detectEncoding(bytes) : "utf8";
  const raw = bytes ? decodeAs(encoding, bytes, name) : "";
  const mark = raw.startsWith("\ufeff") ? "\ufeff" : "";
  const lineEnd = /\r\n?|\n/.exec(raw)?.[0] ?? "\n";
  return {
    text: raw.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n"),
    encode(text) {
      const saved = Buffer.from(
        mark + text.replaceAll("\n", lineEnd),
        encoding === "utf8" ? "utf8" : "utf16le",
      );
      return encoding === "utf16be" ? saved.swap16() : saved;
    },
  };
}

/** A file's text, or undefined when there is no such file. */
export function readText(file: string): string | undefined {
  const bytes = readBytes(file);
  return bytes && decodeText(bytes, file).text;
}
