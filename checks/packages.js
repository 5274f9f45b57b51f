import { execSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Installs what a folder's lockfile lists, unless that is what it already has. */
export function installPackages(folder) {
  const installed = join(folder, "node_modules/.installed-lock.json");
  const lockfile = readFileSync(join(folder, "package-lock.json"));
  if (existsSync(installed) && readFileSync(installed).equals(lockfile)) return;
  execSync("npm ci --no-audit --no-fund", { cwd: folder, stdio: "inherit" });
  writeFileSync(installed, lockfile);
}
