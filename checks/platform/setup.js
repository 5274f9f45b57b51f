// Installs a copy of examples/platform, and starts and measures its processes.
import { ok } from "node:assert";
import { spawn } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { checkout, run, scratch } from "../../tests/support/project.js";

/** The checkout is linked by hand, since npm would build it again. */
export async function installExample() {
  const root = scratch("offshoot-platform-");
  const filter = (path) => !["node_modules", "package-lock.json"].includes(basename(path));
  cpSync(join(checkout, "examples/platform"), root, { recursive: true, filter });
  const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  delete manifest.dependencies.offshoot;
  writeFileSync(join(root, "package.json"), JSON.stringify(manifest));
  const flags = ["--prefix", root, "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  const { code, stderr } = await run("npm", ["install", ...flags], { cwd: root });
  ok(code === 0, stderr);
  symlinkSync(checkout, join(root, "node_modules/offshoot"));
  return root;
}

/** Gives the process once it has printed `ready`, with the match, and with `closed`, a promise of its exit code. */
export function startNode(root, file, env, ready) {
  const child = spawn(process.execPath, [file], { cwd: root, env: { ...process.env, ...env } });
  const closed = new Promise((resolve) => child.on("close", resolve));
  process.on("exit", () => child.kill());
  let output = "";
  return new Promise((resolve, reject) => {
    closed.then(() => reject(new Error(`${file} ended:\n${output}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output = (output + text).slice(-8000);
        const match = ready.exec(output);
        if (match) resolve(Object.assign(child, { match, closed }));
      });
    }
  });
}

function readProc(path) {
  try {
    return readFileSync(join("/proc", path), "utf8");
  } catch {
    // The process has just ended.
    return "";
  }
}

export function descendantsOf(pid) {
  const parents = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map((name) => [Number(name), Number(/^PPid:\s+(\d+)/m.exec(readProc(`${name}/status`))?.[1])]);
  const family = [pid];
  for (const member of family)
    for (const [child, parent] of parents) if (parent === member) family.push(child);
  return family.slice(1);
}

/** Resident memory. Pages that processes share count for each. */
export function megabytesOf(pids) {
  const kilobytes = pids.map((pid) => Number(/^VmRSS:\s+(\d+)/m.exec(readProc(`${pid}/status`))?.[1] ?? 0));
  return Math.round(kilobytes.reduce((sum, one) => sum + one, 0) / 1024);
}
