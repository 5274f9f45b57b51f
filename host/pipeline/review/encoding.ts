import { resolve } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { decodeText } from "../../project/read-text.ts";
import { readSourceBytes } from "../bundle/inputs.ts";
import type { SourceFile } from "../bundle/types.ts";
import { finding } from "./rules.ts";
import { placeIn } from "./syntax/positions.ts";

const NOT_UNICODE =
  "This is not UTF-8, as when a file is saved in Windows-1252, so the character is lost. Save the file as UTF-8.";

function isUnicode(bytes: Buffer): boolean {
  try {
    decodeText(bytes, "");
    return true;
  } catch {
    return false;
  }
}

/** Reports a file of the plugin's own whose text was changed by decoding. One that is in use gets only a warning. */
export function checkEncoding(root: string, source: SourceFile, isInUse = false): Finding | undefined {
  const { file, library, contents } = source;
  // A code page decodes to the first of these and UTF-32 to the second, but a file may also hold them on purpose.
  const offset = library === undefined && typeof contents === "string" ? contents.search(/[\ufffd\0]/) : -1;
  if (offset < 0 || isUnicode(readSourceBytes(resolve(root, file)))) return undefined;
  return finding(
    isInUse ? "syntax/encoding-in-use" : "syntax/encoding",
    placeIn(source, offset),
    NOT_UNICODE,
  );
}
