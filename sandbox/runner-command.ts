import type * as ChildProcess from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { assetPath, packageRoot } from "./assets.ts";
import { engineInfo } from "./engine-info.ts";

/** Loaded when the first runner starts, since a host that only discovers needs none. */
function childProcess(): typeof ChildProcess {
  return process.getBuiltinModule("node:child_process");
}

/** The Node binaries to try for a runner, in order. */
export function nodeCandidates(root: string, configured: string | undefined): string[] {
  if (configured !== undefined) return [/[\\/]/.test(configured) ? resolve(root, configured) : configured];
  const candidates = new Set([process.execPath]);
  for (const start of [root, packageRoot]) {
    for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
      const binary = join(folder, "node_modules/node/bin/node");
      if (existsSync(binary)) candidates.add(realpathSync(binary));
    }
  }
  return [...candidates];
}

const binaries = new Map([[process.execPath, { path: process.execPath, version: process.versions.node }]]);

/** A binary's full path, since a runner has no PATH, and its version. */
function identify(node: string): { path: string; version: string } {
  let known = binaries.get(node);
  if (!known) {
    const args = ["-p", "process.versions.node + ' ' + process.execPath"];
    const { stdout } = childProcess().spawnSync(node, args, {
      encoding: "utf8",
      timeout: 10_000,
      env: { PATH: process.env.PATH },
    });
    const [, version = "0", path = node] = /^(\S+) (.+)$/m.exec(stdout ?? "") ?? [];
    known = { path, version };
    binaries.set(node, known);
  }
  return known;
}

/** Node's permission model as a second wall: a runner may read its own code and nothing else. */
function permissionFlags(version: string): string[] {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  const stable = major > 23 || (major === 23 && minor >= 5) || (major === 22 && minor >= 13);
  // The last is how the engine's loader tells musl from glibc.
  const readable = [assetPath(), ...engineInfo().folders, "/etc/alpine-release"];
  return [
    stable ? "--permission" : "--experimental-permission",
    "--allow-addons",
    "--allow-worker",
    ...readable.map((path) => `--allow-fs-read=${path}`),
  ];
}

export function spawnRunner(node: string): ChildProcess.ChildProcess {
  const { path, version } = identify(node);
  const flags = [
    "--no-node-snapshot",
    "--no-warnings",

    ...permissionFlags(version),
  ];
  const args = [...flags, assetPath("runner.cjs"), engineInfo().entry, String(process.pid)];
  // Node hands NODE_V8_COVERAGE down unless it is set to something.
  const env = "NODE_V8_COVERAGE" in process.env ? { NODE_V8_COVERAGE: "" } : {};
  return childProcess().spawn(path, args, {
    cwd: assetPath(),
    env,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
}
