import childProcess, { type ChildProcess, type SpawnOptions } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { compileFunction } from "node:vm";
import { type Usage, usageOf } from "./usage.ts";

export type Esbuild = typeof import("esbuild");

/**
 * An esbuild process of our own. The package keeps one process for all its users, with no handle on it, so
 * stopping a hostile build would also stop the application's. Each service evaluates the package afresh.
 */
export class Service {
  readonly api: Esbuild;
  /** How much the process has sent. */
  receivedBytes = 0;
  ended = false;
  /** Why the system could not start it. */
  spawnError: Error | undefined;
  #child: ChildProcess | undefined;

  constructor() {
    const main = createRequire(import.meta.url).resolve("esbuild");
    const require = createRequire(main);
    const spawn = (command: string, args: string[], options: SpawnOptions): ChildProcess =>
      // A crash would print a Go stack trace on the host's terminal.
      this.#adopt(
        childProcess.spawn(command, args, {
          ...options,
          cwd: dirname(main),
          stdio: ["pipe", "pipe", "ignore"],
        }),
      );
    const requireWithSpawn = (id: string): unknown =>
      /^(node:)?child_process$/.test(id) ? { ...childProcess, spawn } : require(id);
    const module = { exports: {} };
    // esbuild tests its options with `instanceof`, and under Jest it is compiled in another realm than this file.
    const parameters = ["module", "require", "__filename", "__dirname", "RegExp"];
    const evaluate = compileFunction(readFileSync(main, "utf8"), parameters, { filename: main });
    evaluate(module, Object.assign(requireWithSpawn, require), main, dirname(main), RegExp);
    this.api = module.exports as Esbuild;
  }

  #adopt(child: ChildProcess): ChildProcess {
    this.#child = child;
    const end = (): void => {
      this.ended = true;
    };
    child.on("exit", end).on("error", (error) => {
      this.spawnError = error;
      end();
    });
    child.stdin?.on("error", end);
    child.stdout?.on("end", end).on("data", (chunk: Buffer) => {
      this.receivedBytes += chunk.length;
    });
    return child;
  }

  /** Nothing where the system does not tell. The process starts with the first build. */
  async usage(): Promise<Usage | undefined> {
    const pid = this.#child?.pid;
    return pid === undefined ? undefined : usageOf(pid);
  }

  stop(): void {
    this.ended = true;
    this.#child?.kill("SIGKILL");
    this.#child?.stdout?.destroy();
  }
}
