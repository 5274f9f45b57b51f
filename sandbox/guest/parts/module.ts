import { GUEST_MODULES, LIBRARIES_FOLDER, requireModule } from "../../wire/polyfills.ts";
import { unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";

const parsed = new Map<string, unknown>();

/** What a name that was worked out at run time can lead to: a polyfill, or a library's JSON file that was bundled. */
export function requireComputed(id: unknown): unknown {
  if (typeof id !== "string") return undefined;
  if (GUEST_MODULES.includes(id.replace(/^node:/, ""))) return requireModule(id, kernel.part);
  if (!id.startsWith(`${LIBRARIES_FOLDER}/`) || !id.endsWith(".json")) return undefined;
  const fs = requireModule("fs", kernel.part) as typeof import("node:fs");
  if (!parsed.has(id) && fs.existsSync(id))
    parsed.set(id, JSON.parse(fs.readFileSync(id, "utf8").replace(/^\ufeff/, "")));
  return parsed.get(id);
}

/** Everything else was bundled at install. */
function createRequire(): (id: string) => unknown {
  return Object.assign(
    (id: string) => requireComputed(id) ?? requireModule(id, kernel.part),
    unsupported("require", "resolve"),
  );
}

export const module = {
  ...unsupported(
    "module",
    `Module SourceMap enableCompileCache findPackageJSON findSourceMap flushCompileCache getCompileCacheDir
     getSourceMapsSupport register registerHooks runMain setSourceMapsSupport stripTypeScriptTypes syncBuiltinESMExports`,
  ),
  builtinModules: [...GUEST_MODULES],
  createRequire,
  isBuiltin: (id: string): boolean => GUEST_MODULES.includes(id.replace(/^node:/, "")),
};
