import path from "path-browserify";
import { unsupported } from "./support/errors.ts";

const WINDOWS_FUNCTIONS = "basename dirname extname format isAbsolute join normalize parse relative resolve";

export const posix = Object.assign(path, unsupported("path", "matchesGlob"), {
  toNamespacedPath: (value: string): string => value,
  win32: { sep: "\\", delimiter: ";", ...unsupported("path.win32", WINDOWS_FUNCTIONS) },
});
