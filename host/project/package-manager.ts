import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** `yarn` is Yarn 2 or later, whose commands and settings differ from Yarn 1's. */
export type PackageManagerName = "npm" | "pnpm" | "yarn" | "yarn-classic" | "bun";

export interface PackageManager {
  name: PackageManagerName;
  /** The folder that showed it. In a workspace, that is the workspace's root. */
  folder: string;
}

/** What each one leaves in a folder. A stray `npm install` is common, so npm's traces count last. */
const TRACES: [PackageManagerName, string[]][] = [
  ["pnpm", ["pnpm-lock.yaml", "pnpm-workspace.yaml", "node_modules/.pnpm"]],
  ["yarn", [".yarnrc.yml", ".pnp.cjs"]],
  ["yarn-classic", ["yarn.lock"]],
  ["bun", ["bun.lock", "bun.lockb"]],
  ["npm", ["package-lock.json", "npm-shrinkwrap.json"]],
];

function textOf(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}

/** By the `packageManager` field of package.json, such as "pnpm@10.1.0". */
function declaredIn(folder: string): PackageManagerName | undefined {
  const field = /"packageManager"\s*:\s*"(npm|pnpm|yarn|bun)@(\d+)/;
  const [, name, major] = field.exec(textOf(join(folder, "package.json"))) ?? [];
  return name === "yarn" && Number(major) < 2 ? "yarn-classic" : (name as PackageManagerName | undefined);
}

function tracedIn(folder: string): PackageManagerName | undefined {
  const [name] = TRACES.find(([, files]) => files.some((file) => existsSync(join(folder, file)))) ?? [];
  // Both kinds of Yarn write yarn.lock, and only the later one gives it this key.
  return name === "yarn-classic" && /^__metadata:/m.test(textOf(join(folder, "yarn.lock"))) ? "yarn" : name;
}

/** The package manager that looks after a folder, by the nearest sign of one at or above it. With none, it is npm. */
export function packageManagerOf(start: string): PackageManager {
  for (let folder = start; ; folder = dirname(folder)) {
    const name = declaredIn(folder) ?? tracedIn(folder);
    if (name) return { name, folder };
    if (folder === dirname(folder)) return { name: "npm", folder: start };
  }
}
