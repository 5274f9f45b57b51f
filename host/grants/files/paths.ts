import { dirname, join, parse, relative, sep } from "node:path";
import { recover, type Steps } from "../../../sandbox/wire/steps.ts";
import { systemError } from "./errors.ts";
import { lstat, readlink, realpath } from "./system.ts";

const MAX_LINKS = 40;
const SEPARATORS = sep === "/" ? /\// : /[\\/]/;

export interface Resolved {
  /** Where the path leads, whether or not anything is there. */
  real: string;
  /** The symbolic links on the way. */
  links: string[];
}

/** For paths that are already real. Unlike `isWithin`, it normalises nothing and never ignores case. */
export function contains(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** One spelling for all the names that some file system treats as the same. */
export function fold(path: string): string {
  const visible = path.normalize("NFKC").replace(/\p{Default_Ignorable_Code_Point}/gu, "");
  return visible.toLowerCase().toUpperCase().toLowerCase();
}

export function relativeSegments(from: string, to: string): string[] {
  return relative(from, to).split(sep).filter(Boolean);
}

/**
 * Follows `segments` from the real folder `start`. Unlike realpath it follows dangling links and goes on past
 * what is missing, so a file can be judged before it exists.
 */
export function* resolvePath(start: string, segments: readonly string[], followLast = true): Steps<Resolved> {
  const whole = join(start, ...segments);
  if ((yield* recover(realpath(whole))) === whole) return { real: whole, links: [] };

  const pending = [...segments];
  const links: string[] = [];
  let real = start;
  for (let segment = pending.shift(); segment !== undefined; segment = pending.shift()) {
    const next = join(real, segment);
    const stats = yield* recover(lstat(next));
    if (!stats?.isSymbolicLink()) {
      // The system's own spelling undoes a different case, and the short names of Windows.
      real = stats ? yield* realpath(next) : next;
      continue;
    }
    if (!followLast && pending.length === 0) return { real: next, links };
    if (links.push(next) > MAX_LINKS) throw systemError("ELOOP", "open");
    const target = yield* readlink(next);
    const { root } = parse(target);
    pending.unshift(...target.slice(root.length).split(SEPARATORS));
    real = root || dirname(next);
  }
  return { real, links };
}
