import { GUEST_MODULES, requireModule } from "../../wire/polyfills.ts";
import { unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";

/** A `require` for the polyfills alone: everything else was bundled at install. */
function createRequire(): (id: string) => unknown {
  return Object.assign((id: string) => requireModule(id, kernel.part), unsupported("require", "resolve"));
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
