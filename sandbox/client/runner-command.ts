import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { assetPath, packageRoot } from "./assets.ts";
import type { Command } from "./broker-request.ts";
import { engineInfo } from "./engine-info.ts";
import { regionVariables } from "./region.ts";
import type { SandboxSettings } from "./settings.ts";

/** The Node binaries to try for a runner, in order. */
export function nodeCandidates(root: string, configured: string | undefined): string[] {
  if (configured !== undefined) return [/[\\/]/.test(configured) ? resolve(root, configured) : configured];
  const candidates = new Set([process.execPath]);
  for (const start of [root, packageRoot]) {
    for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
      const binary = join(
        folder,
        "node_modules/node/bin",
        process.platform === "win32" ? "node.exe" : "node",
      );
      if (existsSync(binary)) candidates.add(realpathSync(binary));
    }
  }
  return [...candidates];
}

/** What a Node that is not linked statically, or that keeps its locale data apart, needs to start. */
const LOADER_VARIABLES = ["LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "NODE_ICU_DATA"];

function inherited(names: string[]): NodeJS.ProcessEnv {
  return Object.fromEntries(names.map((name) => [name, process.env[name]]));
}

const binaries = new Map([[process.execPath, { path: process.execPath, version: process.versions.node }]]);

/** A binary's full path, since a runner has no PATH, and its version. */
export function identify(node: string): { path: string; version: string } {
  let known = binaries.get(node);
  if (!known) {
    const args = ["-p", "process.versions.node + ' ' + process.execPath"];
    const { stdout } = process.getBuiltinModule("node:child_process").spawnSync(node, args, {
      encoding: "utf8",
      timeout: 10_000,
      windowsHide: true,
      env: { PATH: process.env.PATH, ...inherited(LOADER_VARIABLES) },
    });
    const [, version, path] = /^(\S+) (.+)$/m.exec(stdout ?? "") ?? [];
    if (!version || !path) return { path: node, version: "0" };
    known = { path, version };
    binaries.set(node, known);
  }
  return known;
}

/** Node's permission model against an escape into its JavaScript: a runner may read its own code and figures. */
function permissionFlags(version: string, koffiFolder: string | undefined): string[] {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  const stable = major > 23 || (major === 23 && minor >= 5) || (major === 22 && minor >= 13);
  // The last is how the engine's loader tells musl from glibc.
  const readable = [assetPath(), ...engineInfo().folders, "/etc/alpine-release"];
  if (process.platform === "linux") readable.push("/proc/self/statm");
  if (koffiFolder) readable.push(koffiFolder, "/proc/self/fd");
  return [
    stable ? "--permission" : "--experimental-permission",
    "--allow-addons",
    "--allow-worker",
    ...readable.map((path) => `--allow-fs-read=${path}`),
  ];
}

export function runnerCommand(
  node: string,
  settings: SandboxSettings,
  koffiFolder: string | undefined,
  brokered: boolean,
): Command {
  const { path, version } = identify(node);
  const args = [
    "--no-node-snapshot",
    "--no-warnings",
    // Long messages would make V8 grow the runner's own young generation, until that passed for a guest's memory.
    "--max-semi-space-size=2",
    ...permissionFlags(version, koffiFolder),
    assetPath("runner.cjs"),
    engineInfo().entry,
    koffiFolder ?? "",
    settings.confine,
    brokered ? "broker" : "direct",
    String(process.pid),
  ];
  const env = {
    ...inherited(LOADER_VARIABLES),
    ...regionVariables(settings),
    // Some builds would make a ring that a kernel thread polls, which takes requests with no system call to filter.
    ...(koffiFolder && { UV_USE_IO_URING: "0" }),
    // Where huge pages are to be had by asking, a large buffer then takes a few page faults instead of thousands.
    GLIBC_TUNABLES: "glibc.malloc.hugetlb=1",
    // Node hands this one down unless it is set to something.
    ...("NODE_V8_COVERAGE" in process.env && { NODE_V8_COVERAGE: "" }),
  };
  return { path, args, options: { cwd: assetPath(), env, windowsHide: true } };
}
