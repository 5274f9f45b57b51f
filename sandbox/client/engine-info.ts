import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { OffshootError } from "../../sdk/errors.ts";
import { SHIP_ADVICE } from "./advice.ts";
import { assetPath, packageRoot } from "./assets.ts";
import { throwIfShortage } from "./shortage.ts";

export interface EngineInfo {
  version: string;
  /** The module to load. */
  entry: string;
  /** The folders that loading it reads. */
  folders: string[];
  /** What to tell the operator if this version has a known escape. */
  advisory: string | undefined;
}

export const REINSTALL_ADVICE =
  "Install the dependencies again with the Node that runs the application, and let isolated-vm's install script run.";

/** Versions before 6.2.0, and 7.0.0, let a guest escape through an ExternalCopy. */
export function advisoryFor(version: string): string | undefined {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  if (!(major < 6 || (major === 6 && minor < 2) || version === "7.0.0")) return undefined;
  return `isolated-vm ${version} has a critical sandbox escape (GHSA-864f-rcv7-6rh4). Offshoot keeps the affected objects away from plugins, but do not rely on that: move to Node 22 or later, then install the dependencies again.`;
}

function locate(): EngineInfo {
  const manifest = createRequire(join(packageRoot, "package.json")).resolve("isolated-vm/package.json");
  const { version, main, dependencies } = JSON.parse(readFileSync(manifest, "utf8"));
  const folders = [dirname(manifest)];
  if (dependencies?.["node-gyp-build"]) {
    const require = createRequire(manifest);
    folders.push(dirname(require.resolve("node-gyp-build")));
    // pnpm puts a link to it beside the engine.
    folders.push(join(dirname(manifest), "../node-gyp-build"));
  }
  return {
    version,
    entry: join(dirname(manifest), main),
    folders: [...new Set(folders)],
    advisory: advisoryFor(version),
  };
}

let located: EngineInfo | undefined;

/** Finds the engine without loading it. */
export function engineInfo(): EngineInfo {
  if (located) return located;
  // A tool that traces imports, as Next.js does, copies only part of the package.
  if (!existsSync(assetPath("runner.cjs")))
    throw new OffshootError(
      "ERR_OFFSHOOT_PROJECT",
      `The offshoot package at ${packageRoot} has no runner. ${SHIP_ADVICE}`,
    );
  try {
    located = locate();
    return located;
  } catch (cause) {
    throwIfShortage(cause);
    const message = `isolated-vm is not installed. ${REINSTALL_ADVICE} ${SHIP_ADVICE}`;
    throw new OffshootError("ERR_OFFSHOOT_PROJECT", message, { cause });
  }
}

let warned = false;

export function warnOfAdvisory(): void {
  const { advisory } = engineInfo();
  if (advisory && !warned)
    process.emitWarning(advisory, { type: "OffshootWarning", code: "OFFSHOOT_ENGINE_ADVISORY" });
  warned = true;
}
