import { resolve } from "node:path";
import type { Finding } from "../../sdk/errors.ts";
import { decodeText } from "../project/read-text.ts";
import { own } from "../project/records.ts";
import { readSourceBytes } from "./bundle/inputs.ts";
import type { Bundle } from "./bundle/types.ts";
import { finding } from "./review/rules.ts";
import { placeIn } from "./review/syntax/positions.ts";
import type { PluginSource } from "./source.ts";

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

/**
 * Finds the plugin's own files whose text was changed by decoding. What may be in use already gets only a warning: a
 * file that is installed as it is, and a plugin of a kind that needs no install.
 */
export function checkEncoding(
  { kind, root, previous }: PluginSource,
  { sources, inputs }: Bundle,
): Finding[] {
  return sources.flatMap((source) => {
    const { id, file, library, contents } = source;
    // A code page decodes to the first of these and UTF-32 to the second, but a file may also hold them on purpose.
    const offset = library === undefined && typeof contents === "string" ? contents.search(/[\ufffd\0]/) : -1;
    if (offset < 0 || isUnicode(readSourceBytes(resolve(root, file)))) return [];
    const isInUse = kind !== "plugin" || (previous && own(previous.inputs, id) === inputs[id]);
    return finding(
      isInUse ? "syntax/encoding-in-use" : "syntax/encoding",
      placeIn(source, offset),
      NOT_UNICODE,
    );
  });
}
