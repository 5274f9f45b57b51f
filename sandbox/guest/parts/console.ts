import type { Kernel } from "../kernel.ts";
import { renderTable } from "./console/table.ts";
import { format, inspect } from "./inspect.ts";
import { kernel } from "./support/kernel.ts";
import { part } from "./support/lazy.ts";

type Level = Parameters<Kernel["log"]>[0];

interface Output {
  write(text: string): unknown;
}

function createMethods(write: Kernel["log"]): object {
  const counts = new Map<string, number>();
  const timers = new Map<string, number>();
  let indent = "";

  const printer =
    (level: Level) =>
    (...values: unknown[]): void =>
      write(level, indent + format(...values).replaceAll("\n", `\n${indent}`));
  const [log, warn, error] = [printer("log"), printer("warn"), printer("error")];

  function group(...label: unknown[]): void {
    if (label.length > 0) log(...label);
    indent += "  ";
  }

  function timeLog(label = "default", ...values: unknown[]): void {
    const started = timers.get(label);
    if (started === undefined) warn(`No such label '${label}' for console.time()`);
    else log("%s: %sms", label, (part("performance").now() - started).toFixed(3), ...values);
  }

  return {
    debug: printer("debug"),
    info: printer("info"),
    log,
    warn,
    error,
    dirxml: log,
    dir: (value: unknown, options?: object): void =>
      log(inspect(value, { customInspect: false, ...options })),
    assert(condition: unknown, ...message: unknown[]): void {
      if (!condition)
        warn(message.length > 0 ? `Assertion failed: ${format(...message)}` : "Assertion failed");
    },
    // These do nothing in Node either, without a terminal or a debugger.
    ...Object.fromEntries(["clear", "profile", "profileEnd", "timeStamp"].map((name) => [name, () => {}])),
    count(label = "default"): void {
      counts.set(label, (counts.get(label) ?? 0) + 1);
      log(`${label}: ${counts.get(label)}`);
    },
    countReset: (label = "default"): void => void counts.delete(label),
    group,
    groupCollapsed: group,
    groupEnd(): void {
      indent = indent.slice(2);
    },
    table: (data: unknown, columns?: string[]): void =>
      log(typeof data === "object" && data !== null ? renderTable(data, columns) : data),
    time: (label = "default"): void => void timers.set(label, part("performance").now()),
    timeLog,
    timeEnd(label = "default"): void {
      timeLog(label);
      timers.delete(label);
    },
    trace: (...values: unknown[]): void =>
      error(new Error(format(...values)).stack?.replace(/^Error/, "Trace")),
  };
}

/** A console that writes to streams of the plugin's own. */
export class Console {
  constructor(options: Output | { stdout: Output; stderr?: Output }, errors?: Output) {
    const { stdout, stderr = stdout } = "write" in options ? { stdout: options, stderr: errors } : options;
    const write: Kernel["log"] = (level, text) =>
      (level === "warn" || level === "error" ? stderr : stdout).write(`${text}\n`);
    Object.assign(this, createMethods(write));
  }
}

export const hostConsole = createMethods((level, text) => kernel.log(level, text));
export const consoleModule = globalThis.console;
