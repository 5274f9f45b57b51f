import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** Offshoot's own folder, found the same way from the sources and from `dist`. */
export const packageRoot: string = dirname(createRequire(import.meta.url).resolve("#package"));

/** A file that the build wrote. */
export function assetPath(...segments: string[]): string {
  return join(packageRoot, "dist", ...segments);
}
