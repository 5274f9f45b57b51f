// The host's side of the processes that build uploads. A hostile file can hold a parser for seconds, or fill its heap.
import { type ChildProcess, fork } from "node:child_process";
import { assetPath } from "../../../sandbox/client/assets.ts";
import { BUILD_LIMITS, BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { clearTimeout, clock, setTimeout } from "../../../sandbox/wire/time.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { usageOf } from "../../pipeline/bundle/esbuild/usage.ts";
import { megabytes } from "../../pipeline/bundle/findings.ts";
import { errorCode, projectError } from "../../project/errors.ts";
import { invalidPlugin } from "../../project/text.ts";
import type { Answer, Built, Job } from "./job.ts";

const IDLE_MS = 5000;
const WATCH_MS = 100;
const KEPT_OUTPUT = 4096;
/** What Node and esbuild need to start. The application's own variables may hold secrets. */
const VARIABLES =
  /^(PATH|SystemRoot|(DY)?LD_LIBRARY_PATH|NODE_ICU_DATA|NODE_COMPILE_CACHE|ESBUILD_BINARY_PATH)$/i;

function overLimit(rule: string, excess: string): OffshootError {
  const message = `Building it took ${excess}, and was stopped. Import less, or simplify generated or deeply nested code.`;
  return invalidPlugin("Upload", [{ rule, severity: "error", message, file: ".", line: 1, column: 1 }]);
}

/** One process, which builds one upload at a time. */
class Builder {
  ended = false;
  retirement: NodeJS.Timeout | undefined;
  private readonly child: ChildProcess;
  private output = "";
  private settle: ((outcome: Answer | Error) => void) | undefined;

  constructor() {
    this.child = fork(assetPath("builder.js"), {
      execArgv: [`--max-old-space-size=${BUNDLE_LIMITS.memoryBytes / 2 ** 20}`],
      env: Object.fromEntries(Object.entries(process.env).filter(([name]) => VARIABLES.test(name))),
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.child.stderr?.on("data", (text) => (this.output = (this.output + text).slice(0, KEPT_OUTPUT)));
    this.child.on("message", (answer: Answer) => this.settle?.(answer));
    this.child.on("error", (error) => this.died(error.message));
    this.child.on("close", (code, signal) => this.died(`${signal ?? `exit code ${code}`}. ${this.output}`));
  }

  async run(job: Job): Promise<Built> {
    const outcome = new Promise<Answer | Error>((resolve) => (this.settle = resolve));
    this.hold("ref");
    this.output = "";
    if (this.child.connected) this.child.send(job, () => {});
    void this.watch();
    const answer = await outcome;
    this.settle = undefined;
    this.hold("unref");
    if (answer instanceof Error) throw answer;
    if ("built" in answer) return answer.built;
    throw new OffshootError(answer.code, answer.message, answer.details);
  }

  stop(why?: Error): void {
    this.ended = true;
    idle.delete(this);
    clearTimeout(this.retirement);
    if (why) this.settle?.(why);
    this.child.kill("SIGKILL");
  }

  /** An idle builder does not keep the application alive, and ends with it. */
  private hold(how: "ref" | "unref"): void {
    const { child } = this;
    for (const handle of [child, child.channel, child.stderr] as (Pick<ChildProcess, typeof how> | null)[])
      handle?.[how]();
  }

  private died(detail: string): void {
    this.stop(
      /heap out of memory|Fatal JavaScript invalid size|Fatal JavaScript out of memory/.test(this.output)
        ? overLimit("limit/bundle-memory", `over ${megabytes(BUNDLE_LIMITS.memoryBytes)}`)
        : projectError(`The process that builds plugins failed, through no fault of the plugin's: ${detail}`),
    );
  }

  /** Counts CPU time where the system tells it, so that a busy machine refuses no good plugin. */
  private async watch(): Promise<void> {
    const { settle, child } = this;
    const [began, before] = [clock(), await usageOf(child.pid ?? 0)];
    while (this.settle === settle && !this.ended) {
      const now = await usageOf(child.pid ?? 0);
      const cpuMs = now && before ? now.cpuMilliseconds - before.cpuMilliseconds : clock() - began;
      if (this.settle !== settle) return;
      if (Math.min(cpuMs, clock() - began) > BUILD_LIMITS.milliseconds)
        this.stop(overLimit("limit/bundle-time", `over ${BUILD_LIMITS.milliseconds / 1000} s of CPU time`));
      else if (clock() - began > BUNDLE_LIMITS.wallMilliseconds)
        this.stop(overLimit("limit/bundle-time", `over ${BUNDLE_LIMITS.wallMilliseconds / 1000} s`));
      await new Promise((resolve) => setTimeout(resolve, WATCH_MS).unref());
    }
  }
}

const idle = new Set<Builder>();
const waiting: (() => void)[] = [];
let busy = 0;

/** Runs `task` when fewer than the most builds are under way in this process. */
export async function inTurn<T>(task: () => Promise<T>): Promise<T> {
  if (busy < BUILD_LIMITS.atOnce) busy++;
  else if (waiting.length < BUILD_LIMITS.waiting) await new Promise<void>((go) => waiting.push(go));
  else
    throw new OffshootError(
      "ERR_PLUGIN_LIMIT",
      `${BUILD_LIMITS.waiting} builds are waiting. Try again later.`,
    );
  try {
    return await task();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else busy--;
  }
}

export async function runInBuilder(job: Job, isRetry = false): Promise<Built> {
  const builder = (isRetry ? undefined : [...idle][0]) ?? new Builder();
  idle.delete(builder);
  clearTimeout(builder.retirement);
  try {
    return await builder.run(job);
  } catch (error) {
    // Something outside ended it, perhaps while it was idle.
    if (builder.ended && errorCode(error) === "ERR_OFFSHOOT_PROJECT" && !isRetry)
      return runInBuilder(job, true);
    throw error;
  } finally {
    if (!builder.ended) {
      idle.add(builder);
      builder.retirement = setTimeout(() => builder.stop(), IDLE_MS).unref();
    }
  }
}
