import { createRequire } from "node:module";
import type * as TraceMapping from "@jridgewell/trace-mapping";
import { printable } from "../../sdk/text.ts";
import { LIMITS } from "../wire/limits.ts";
import { BUNDLE_NAME } from "../wire/messages.ts";
import type { GuestCode } from "./settings.ts";

const POSITION = new RegExp(`${BUNDLE_NAME.replace(".", "\\.")}:(\\d{1,9}):(\\d{1,9})\\)?$`);
const LIBRARY_FILE = /^(@[^/]+\/)?[^/]+@\d/;

/** Turns a guest's stack trace into frames in the plugin's own source. Every other line is dropped. */
export function createStackMapper(code: Pick<GuestCode, "map">, folder: string): (stack: string) => string {
  let lookUp: ((line: number, column: number) => string | undefined) | undefined;

  function load(): typeof lookUp {
    try {
      const tracing: typeof TraceMapping = createRequire(import.meta.url)("@jridgewell/trace-mapping");
      const map = new tracing.TraceMap(code.map() as string);
      return (line, column) => {
        const found =
          line > 0 && column > 0 ? tracing.originalPositionFor(map, { line, column: column - 1 }) : undefined;
        if (!found?.source || found.source.startsWith("offshoot:") || found.line === null) return undefined;
        const file = LIBRARY_FILE.test(found.source) || !folder ? found.source : `${folder}/${found.source}`;
        return `${file}:${found.line}:${found.column + 1}`;
      };
    } catch {
      return undefined;
    }
  }

  return (stack) => {
    const frames: string[] = [];
    let place: typeof lookUp;
    for (const line of stack.slice(-LIMITS.stackLength).split("\n")) {
      const position =
        line.startsWith("    at ") && frames.length < LIMITS.stackFrames ? POSITION.exec(line) : null;
      if (!position) continue;
      if (!place) {
        lookUp ??= load();
        // Without its map, a position in the bundle is still better than none. The next error tries again.
        place = lookUp ?? ((line, column) => `${BUNDLE_NAME}:${line}:${column}`);
      }
      const at = place(Number(position[1]), Number(position[2]));
      const name = line.slice("    at ".length, position.index).replace(/ ?\($/, "").trim().slice(0, 200);
      if (at) frames.push(`\n    at ${printable(name && name !== "eval" ? `${name} (${at})` : at)}`);
    }
    return frames.join("");
  };
}
