import { createRequire } from "node:module";
import satisfies from "semver/functions/satisfies.js";
import { type EngineInfo, engineInfo, REINSTALL_ADVICE } from "../../../sandbox/client/engine-info.ts";
import { identify, nodeCandidates } from "../../../sandbox/client/runner-command.ts";
import { DEFAULT_SANDBOX, type GuestCode, type SandboxSettings } from "../../../sandbox/client/settings.ts";
import { bundleSource, guestCode } from "../../pipeline/source.ts";
import { noHostModules } from "../../pluggables/types.ts";
import { errorMessage } from "../../project/errors.ts";
import { Runtime } from "../../proxies/runtime.ts";
import type { Report } from "./report.ts";

const PROBE = "Doctor";

export function checkNode(report: Report): void {
  const range: string = createRequire(import.meta.url)("#package").engines.node;
  const { node } = process.versions;
  if (satisfies(node, range, { includePrerelease: true }))
    report.ok("node", `Node ${node} at ${process.execPath}`);
  else report.fail("node", `Node ${node} is too old: Offshoot needs ${range}.`, "Move to Node 22 or later.");
}

export function checkEngine(report: Report): Promise<EngineInfo | undefined> {
  return report.attempt("engine", REINSTALL_ADVICE, () => {
    const engine = engineInfo();
    if (!engine.advisory)
      report.ok("engine", `isolated-vm ${engine.version}, which no known advisory affects`);
    else report.fail("engine", engine.advisory, "Under Node 22 or later, run `npm update isolated-vm`.");
    return engine;
  });
}

/** Returns the bundle of a plugin with no files. */
export function checkBundler(report: Report, root: string): Promise<GuestCode | undefined> {
  return report.attempt(
    "bundler",
    "Install the dependencies again, on the platform that runs them.",
    async () => {
      const { version } = await import("esbuild");
      const built = await bundleSource({
        kind: "modular",
        name: PROBE,
        root,
        folder: root,
        entries: [],
        libraries: {},
        hostModules: noHostModules(),
      });
      if (built.findings[0]) throw new Error(built.findings[0].message);
      report.ok("bundler", `esbuild ${version} made a bundle`);
      return guestCode(built);
    },
  );
}

interface Started {
  ms: number;
  unconfined: string | undefined;
}

/** Starts an isolate and has it answer a call. */
async function startIsolate(root: string, sandbox: SandboxSettings, code: GuestCode): Promise<Started> {
  const runtime = new Runtime({
    sandbox,
    hostModules: noHostModules(),
  });
  const powers = { root, readOnly: [], hidden: [], storageDirectory: root, requested: {}, granted: {} };
  const { memory_mb, timeout_ms, deadline_ms } = sandbox;
  const budget = { memory_mb, timeout_ms, deadline_ms };
  const spec = { name: PROBE, classes: [], folder: "", config: {}, dependencies: null, budget, powers };
  const started = performance.now();
  try {
    const isolate = runtime.host({ ...spec, code: () => code }, "trial").isolate();
    await isolate.loaded();
    return { ms: Math.round(performance.now() - started), unconfined: isolate.connection.channel.unconfined };
  } finally {
    await runtime.close();
  }
}

function reportRunner(report: Report, node: string, ms: number, configured: boolean): void {
  const { version, path } = identify(node);
  const started = `A runner started and answered in ${ms} ms`;
  const other = `${started}, under another Node than the host's: ${version} at ${path}`;
  if (path === process.execPath) report.ok("runner", started);
  else if (configured) report.ok("runner", `${other}, as sandbox.node says`);
  else {
    const fix = "Run the application with that Node, or install the dependencies again with this one.";
    report.warn("runner", `${other}. The engine does not load under Node ${process.versions.node}.`, fix);
  }
}

function reportConfinement(report: Report, obstacle: string | undefined): void {
  const problem = `Runners are not confined, because ${obstacle}.`;
  const fix =
    "For untrusted plugins, put that right, or run the application in a container with nothing else in it.";
  if (obstacle) report.warn("confine", problem, fix);
  else report.ok("confine", "The kernel keeps runners from files, the network and other processes");
}

/** Tries the binaries in the order that a host does, one at a time, to learn which one it would use. */
export async function checkRunner(
  report: Report,
  root: string,
  code: GuestCode,
  sandbox: SandboxSettings = DEFAULT_SANDBOX,
): Promise<void> {
  const failures: unknown[] = [];
  const isInline = sandbox.isolation === "inline";
  for (const node of isInline ? [process.execPath] : nodeCandidates(root, sandbox.node)) {
    try {
      const { ms, unconfined } = await startIsolate(root, { ...sandbox, node }, code);
      if (!isInline) {
        reportRunner(report, node, ms, sandbox.node !== undefined);
        return reportConfinement(report, unconfined);
      }
      const message = `An isolate answered in ${ms} ms, in the host's own process, where a plugin can crash the host.`;
      return report.warn("runner", message, "For untrusted plugins, set sandbox.isolation to process.");
    } catch (error) {
      failures.push(error);
    }
  }
  const message = errorMessage(failures[0]);
  const [problem = message, advice] = message.split(REINSTALL_ADVICE);
  const engineFix = sandbox.node ? "Correct or remove sandbox.node in offshoot.yml." : REINSTALL_ADVICE;
  const otherFix =
    "Check the settings under `sandbox` in offshoot.yml, and that this user may start processes.";
  report.fail("runner", problem.trim(), advice === undefined ? otherFix : engineFix);
}
