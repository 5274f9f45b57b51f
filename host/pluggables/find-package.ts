import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { resolveExports } from "resolve-pkg-maps";
import { errorMessage, projectError } from "../project/errors.ts";
import { installedFolder, readPackageJson } from "../project/package-json.ts";

const SPECIFIER = /^((?:@[^./][^/]*\/)?[^.@/][^/]*)(?:\/(.+))?$/;

/** The file that Node gives the application for a package under `modules`. Nothing if no such package is installed. */
export function findPackage(root: string, listed: string): string | undefined {
  const [, name, subpath = ""] = SPECIFIER.exec(listed) ?? [];
  const folder = name && installedFolder(root, name);
  if (!folder) return undefined;
  try {
    const { exports } = readPackageJson(folder);
    if (!exports) return createRequire(join(folder, "package.json")).resolve(`./${subpath}`);
    // A package with two builds has two classes, and the application has the one for its own kind of module.
    const kinds = readPackageJson(root).type === "module" ? ["import", "require"] : ["require", "import"];
    let failure: unknown;
    for (const kind of kinds) {
      try {
        const [target = ""] = resolveExports(exports, subpath, ["node", "module-sync", kind]);
        if (!existsSync(join(folder, target))) throw new Error(`${target} does not exist`);
        return realpathSync(join(folder, target));
      } catch (error) {
        failure ??= error;
      }
    }
    throw failure;
  } catch (error) {
    const [reason] = errorMessage(error).split("\n");
    throw projectError(
      `${listed}, listed under \`modules\`, leads to no file (${reason}). Build the package, or check its package.json.`,
      error,
    );
  }
}
