import { GUEST_MODULES, requireModule } from "../../wire/polyfills.ts";
import { notSupported, requireFunction, unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";
import { part, withLazy } from "./support/lazy.ts";

type Listener = (...args: unknown[]) => unknown;

const EMITTER_METHODS =
  `addListener emit eventNames getMaxListeners listenerCount listeners off on once prependListener
  prependOnceListener rawListeners removeAllListeners removeListener setMaxListeners`.split(/\s+/);

/** Gives an object the methods of an EventEmitter, which is loaded when one is wanted. */
function emitting<T extends object>(target: T): T {
  const borrow = (name: string) => (): unknown => Reflect.get(part("events").EventEmitter.prototype, name);
  return withLazy(target, Object.fromEntries(EMITTER_METHODS.map((name) => [name, borrow(name)])));
}

let ticks: (() => unknown)[] = [];

function runTicks(): void {
  // Ticks that these add run in the same pass, ahead of promises, as in Node.
  while (ticks.length > 0) {
    const due = ticks;
    ticks = [];
    for (const tick of due) {
      try {
        tick();
      } catch (error) {
        kernel.report(error);
      }
    }
  }
}

function nextTick(callback: Listener, ...args: unknown[]): void {
  requireFunction(callback, "callback");
  const carried = kernel.carry?.(callback) ?? callback;
  if (ticks.push(() => carried(...args)) === 1) Promise.resolve().then(runTicks);
}

/** Each write becomes one entry of the plugin's log. */
function logStream(fd: number, level: "log" | "error"): object {
  return emitting({
    fd,
    isTTY: false,
    writable: true,
    write(chunk: string | Uint8Array, ...rest: unknown[]): boolean {
      const text = typeof chunk === "string" ? chunk : part("text").toUtf8(chunk);
      kernel.log(level, text.replace(/\n$/, ""));
      const callback = rest.at(-1);
      if (typeof callback === "function") nextTick(callback as Listener);
      return true;
    },
  });
}

function nanoseconds(): bigint {
  return BigInt(Math.round(part("performance").now() * 1e6));
}

function hrtime([seconds, fraction]: [number, number] = [0, 0]): [number, number] {
  const elapsed = Number(nanoseconds()) - seconds * 1e9 - fraction;
  return [Math.floor(elapsed / 1e9), elapsed % 1e9];
}

function emitWarning(
  warning: string | Error,
  options?: string | { type?: string; code?: string },
  code?: string,
): void {
  const details = typeof options === "object" ? options : { type: options, code };
  const error =
    typeof warning === "string"
      ? Object.assign(new Error(warning), { name: details.type ?? "Warning", code: details.code })
      : warning;
  kernel.log("warn", `${error.name}: ${error.message}`);
  nextTick(() => Reflect.get(process, "emit").call(process, "warning", error));
}

/** Archive libraries read it as they load. */
function umask(mask?: unknown): number {
  if (mask !== undefined) throw notSupported("Changing process.umask");
  return 0o022;
}

const NEVER_EMITTED = new Set([
  "beforeExit",
  "exit",
  "uncaughtException",
  "uncaughtExceptionMonitor",
  "unhandledRejection",
]);

/** Libraries listen for these as they load, so it cannot be an error. */
function listening(method: string): unknown {
  return function (this: object, name: string, listener: Listener): unknown {
    if (NEVER_EMITTED.delete(name))
      kernel.log(
        "warn",
        `A listener for the event "${name}" of process is never called in a sandboxed plugin.`,
      );
    return Reflect.get(part("events").EventEmitter.prototype, method).call(this, name, listener);
  };
}

function getBuiltinModule(id: string): unknown {
  return GUEST_MODULES.includes(id.replace(/^node:/, "")) ? requireModule(id, kernel.part) : undefined;
}

const VERSION = "24.0.0";
// Libraries test these to choose their way. Builds for browsers have to be kept from the way that leads to Node.
const identity = kernel.posesAsNode
  ? {
      release: { name: "node" },
      versions: { node: VERSION },
      getBuiltinModule,
      [Symbol.toStringTag]: "process",
    }
  : { release: { name: "offshoot" }, versions: {} };

/** The same on every host, so that it tells a plugin nothing about the machine. */
export const process = withLazy(
  emitting({
    ...unsupported(
      "process",
      "abort binding chdir cpuUsage dlopen exit kill loadEnvFile memoryUsage resourceUsage",
    ),
    arch: "unknown",
    argv: [],
    argv0: "offshoot",
    execArgv: [],
    execPath: "",
    features: {},
    pid: 0,
    ppid: 0,
    platform: "offshoot",
    title: "offshoot",
    version: `v${VERSION}`,
    ...identity,
    cwd: (): string => "/",
    emitWarning,
    hrtime: Object.assign(hrtime, { bigint: nanoseconds }),
    nextTick,
    umask,
    uptime: (): number => part("performance").now() / 1000,
  }),
  {
    env: () => ({ ...(kernel.ask("env") as object) }),
    ...Object.fromEntries(
      ["addListener", "on", "prependListener"].map((name) => [name, () => listening(name)]),
    ),
    stdout: () => logStream(1, "log"),
    stderr: () => logStream(2, "error"),
  },
);
