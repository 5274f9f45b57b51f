import { readlinkSync, realpathSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { isWithin } from "../../project/paths.ts";
import { isWindowsAlias } from "../../project/windows.ts";
import { inspect, isMounted } from "./disk.ts";

const MAX_LINKS = 32;

export type Confined =
  | { kind: "file" | "directory" | "special"; path: string }
  /** `path` is where it points. Nothing there has been looked at. */
  | { kind: "outside"; path: string }
  | { kind: "missing" };

export function portablePath(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/");
}

/** The real path, or the absolute one of something that does not exist. */
export function realPath(path: string): string {
  try {
    return isMounted(path) ? resolve(path) : realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

/**
 * Finds the real path of `path` one link at a time, and stops as soon as it leaves the real path `folder` or
 * meets something `isHidden`. So the answer never depends on what exists there.
 */
export function confine(folder: string, path: string, isHidden?: (path: string) => boolean): Confined {
  let target = resolve(folder, path);
  for (let links = 0; links < MAX_LINKS; links++) {
    if (!isWithin(folder, target) || isHidden?.(target)) return { kind: "outside", path: target };
    const segments = relative(folder, target).split(sep);
    let current = folder;
    for (const [index, segment] of segments.entries()) {
      const next = join(current, segment);
      // A second name would get past `isHidden`, and would not be there on another system.
      const kind = isWindowsAlias(segment) ? undefined : inspect(next)?.kind;
      if (!kind) return { kind: "missing" };
      if (kind === "link") {
        target = resolve(current, readlinkSync(next), segments.slice(index + 1).join(sep));
        break;
      }
      if (index === segments.length - 1) return { kind, path: next };
      current = next;
    }
  }
  return { kind: "missing" };
}
