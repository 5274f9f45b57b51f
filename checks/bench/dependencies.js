import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { checkout } from "../../tests/support/project.js";

const here = import.meta.dirname;

function manifestIn(folder) {
  const file = join(folder, "package.json");
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
}

/** Installs the peers unless the pinned versions are there. Returns the version of everything that is measured. */
export function ensureDependencies() {
  const pinned = manifestIn(here).dependencies;
  const isInstalled = ([name, version]) => manifestIn(join(here, "node_modules", name)).version === version;
  if (!Object.entries(pinned).every(isInstalled)) {
    console.error("Installing the peers");
    execFileSync("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], {
      cwd: here,
      stdio: ["ignore", 2, 2],
    });
  }
  return {
    offshoot: manifestIn(checkout).version,
    node: process.versions.node,
    v8: process.versions.v8,
    "isolated-vm": manifestIn(join(checkout, "node_modules/isolated-vm")).version,
    ...pinned,
  };
}
