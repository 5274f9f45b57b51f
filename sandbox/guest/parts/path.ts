import path from "path-browserify";
import { win32 } from "./path/win32.ts";
import { unsupported } from "./support/errors.ts";

export const posix = Object.assign(path, unsupported("path", "matchesGlob"), {
  toNamespacedPath: (value: string): string => value,
  win32,
});
