import { existsSync } from "node:fs";
import { join } from "node:path";
import { getTsconfig, type TsConfigJson } from "get-tsconfig";
import { type PackageJson, readPackageJson } from "../../../project/package-json.ts";
import { foldersAbove } from "../../../project/project.ts";
import { readText } from "../../../project/read-text.ts";

const CONFIG_EXTENSIONS = ["js", "mjs", "cjs", "ts", "mts", "cts", "json"];

/** What the application's own files say of how it is built and run. Nothing of the application's is run to find out. */
export class Application {
  /** The folder of its package.json. */
  readonly folder: string;
  readonly manifest: PackageJson;
  readonly scripts: string[];

  constructor(root: string) {
    this.folder = foldersAbove(root).find((folder) => existsSync(join(folder, "package.json"))) ?? root;
    this.manifest = readPackageJson(this.folder);
    this.scripts = Object.values(this.manifest.scripts ?? {}).map(String);
  }

  /** Those of the nearest tsconfig.json. One that is broken has none. */
  get compilerOptions(): TsConfigJson.CompilerOptions {
    try {
      return getTsconfig(this.folder)?.config.compilerOptions ?? {};
    } catch {
      return {};
    }
  }

  uses(name: string): boolean {
    return Object.hasOwn({ ...this.manifest.dependencies, ...this.manifest.devDependencies }, name);
  }

  /** The text of a tool's config file, without its comment lines, and of its key in package.json. */
  configOf(tool: "jest" | "next"): string {
    const files = CONFIG_EXTENSIONS.map((end) => readText(join(this.folder, `${tool}.config.${end}`)));
    const key = JSON.stringify(Reflect.get(this.manifest, tool));
    return [...files, key].join("\n").replace(/^\s*\/\/.*/gm, "");
  }
}
