import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { type PathConditionsMap, resolveExports } from "resolve-pkg-maps";
import { errorMessage, projectError } from "../project/errors.ts";
import { packageFor, readPackageJson } from "../project/package-json.ts";

function targetOf(exports: PathConditionsMap, subpath: string, kind: "import" | "require"): string {
  const under = (...conditions: string[]): string =>
    resolveExports(exports, subpath, ["node", "module-sync", ...conditions])[0] ?? "";
  try {
    return under(kind);
  } catch {
    return under("import", "require");
  }
}

/** The file that Node gives the application for a package under `modules`. Nothing if no such package is installed. */
export function findPackage(root: string, listed: string): string | undefined {
  const found = packageFor(root, listed);
  if (!found) return undefined;
  const { folder, subpath } = found;
  try {
    const { exports } = readPackageJson(folder);
    if (!exports) return createRequire(join(folder, "package.json")).resolve(`./${subpath}`);
    // A package with two builds has two classes, and the application has the one for its own kind of module.
    const own = readPackageJson(root).type === "module" ? "import" : "require";
    const target = targetOf(exports, subpath, own);
    if (!existsSync(join(folder, target))) throw new Error(`${target} does not exist`);
    return realpathSync(join(folder, target));
  } catch (error) {
    const [reason] = errorMessage(error).split("\n");
    throw projectError(
      `${listed}, listed under \`modules\`, leads to no file (${reason}). Build the package, or check its package.json.`,
      error,
    );
  }
}
