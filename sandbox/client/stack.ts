import { printable } from "../../sdk/text.ts";
import { LIMITS } from "../wire/limits.ts";
import { BUNDLE_NAME } from "../wire/messages.ts";
import type { GuestCode } from "./settings.ts";
import { type Positions, positionsIn } from "./source-map.ts";

export const LIBRARY_FILE = /^(@[^/]+\/)?[^/]+@\d/;
/** What comes between two frames: in plain text, in JSON, and in a string that `inspect` has broken into lines. */
const LINE_BREAK = String.raw`\n|\\n(?:' \+\n {1,200}')?`;
/** Past this many in one text, frames are left as they are. */
const MOST_LOOK_UPS = 4 * LIMITS.stackFrames;

/** `unread`: its file could not be opened, perhaps for want of a descriptor, so the next error tries again. */
type LoadedMap = Positions | "unread" | "unusable";

/** All the isolates that run one bundle share its map. */
const maps = new WeakMap<GuestCode, LoadedMap>();

function readMap(code: GuestCode): LoadedMap {
  let text: string | undefined;
  try {
    text = code.map();
    return text === undefined ? "unread" : positionsIn(text);
  } catch {
    return text === undefined ? "unread" : "unusable";
  }
}

export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** How a bundle, and Offshoot's code around it, are named in stack traces. */
export class ScriptNames {
  readonly bundle: string;
  /** Matches a frame in either, with the line break before it, as `break, "  at ", function, script, line, column`. */
  readonly frame: RegExp;

  constructor(bundle: string, runtimePattern: string) {
    const script = `${literalPattern(bundle)}|${runtimePattern}`;
    const name = String.raw`(?:(?!\\n)[^\n]){0,400}?`;
    const position = String.raw`:(\d{1,9}):(\d{1,9})\)?(?:, <anonymous>:\d+:\d+\))?`;
    this.bundle = bundle;
    this.frame = new RegExp(`(^|${LINE_BREAK})( {1,200}at )(${name})(${script})${position}`, "g");
  }
}

const IN_AN_ISOLATE = new ScriptNames(BUNDLE_NAME, String.raw`offshoot:[\w-]{1,64}`);

/** Turns frames in a bundle into frames in the plugin's own source, and drops those in Offshoot's code. */
export class StackMapper {
  private readonly code: () => GuestCode;
  private readonly folder: string;
  private readonly names: ScriptNames;

  constructor(code: () => GuestCode, folder: string, names = IN_AN_ISOLATE) {
    this.code = code;
    this.folder = folder;
    this.names = names;
  }

  /** The frames of an error that the plugin threw. Every other line is dropped. */
  readonly frames = (stack: string): string => {
    // Only here, so that a plugin cannot make the host try again by logging.
    if (maps.get(this.code()) === "unread") maps.delete(this.code());
    const frames: string[] = [];
    for (const [, lineBreak, at, ...parts] of stack.slice(-LIMITS.stackLength).matchAll(this.names.frame)) {
      if (frames.length === LIMITS.stackFrames) break;
      const frame = lineBreak === "\n" && at === "    at " && this.frame(parts);
      if (frame) frames.push(`\n    at ${frame}`);
    }
    return frames.join("");
  };

  /** Any text, such as a log line, with the stacks in it mapped. */
  text(text: string): string {
    let count = 0;
    return text.replace(this.names.frame, (whole, lineBreak, at, ...parts) => {
      const frame = ++count > MOST_LOOK_UPS ? null : this.frame(parts);
      if (frame === null) return whole;
      return frame === undefined ? "" : lineBreak + at + frame;
    });
  }

  private frame([before = "", script, line, column]: (string | undefined)[]): string | undefined {
    const place = script === this.names.bundle ? this.place(Number(line), Number(column)) : undefined;
    const name = before
      .replace(/ ?\(.*$/, "")
      .trim()
      .slice(0, 200);
    if (!place) return undefined;
    if (name === "async") return printable(`async ${place}`);
    return printable(name && name !== "eval" ? `${name} (${place})` : place);
  }

  private place(line: number, column: number): string | undefined {
    const code = this.code();
    if (!maps.has(code)) maps.set(code, readMap(code));
    const positions = maps.get(code);
    // Without its map, a position in the bundle is still better than none.
    if (typeof positions !== "function") return `${this.names.bundle}:${line}:${column}`;
    const place = positions(line, column);
    // The id of a shared module is its path from the project, after a slash.
    if (place?.startsWith("/")) return place.slice(1);
    return !place || LIBRARY_FILE.test(place) || !this.folder ? place : `${this.folder}/${place}`;
  }
}
