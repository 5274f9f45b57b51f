import type { EventEmitter } from "node:events";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import type { LogLevel } from "../../sandbox/wire/messages.ts";
import { nextTick } from "../../sandbox/wire/time.ts";
import type { OffshootError } from "../../sdk/errors.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import { printable } from "../project/text.ts";

/** A line from a plugin's `console`. The message is the plugin's own text, unescaped. */
export interface LogEvent {
  plugin: string;
  tenant?: string;
  level: LogLevel;
  message: string;
}

/** The ERR_PLUGIN_DENIED error that the plugin got, and what it was after. */
export type DeniedEvent = OffshootError & {
  plugin: string;
  power: keyof Permissions | "member" | "plugins";
  target: string;
};

export interface HostEvents {
  log: LogEvent;
  denied: DeniedEvent;
  /** A plugin's isolate was stopped or lost. */
  crash: Error & { plugin: string; tenant?: string; code?: string };
  /** An error that no call was there to receive, such as an unhandled rejection in a plugin. */
  error: Error & { plugin?: string | undefined; tenant?: string };
}

export const EVENT_NAMES: readonly (keyof HostEvents)[] = ["log", "denied", "crash", "error"];

/** A write to a closed stderr is followed by an error event, which with no listener would end the host. */
function afterWrite(error: Error | null | undefined): void {
  if (error && process.stderr.listenerCount("error") === 0) process.stderr.on("error", () => {});
}

function print(
  { plugin = "offshoot", tenant }: Partial<Pick<HostEvents["error"], "plugin" | "tenant">>,
  lines: string[],
): void {
  // Each line is labelled, so that a plugin cannot pass one off as another's.
  const whose = tenant === undefined ? "" : ` ${JSON.stringify(String(tenant).slice(0, 100))}`;
  const label = `[${printable(plugin + whose)}] `;
  const text = lines.map((line) => `${label}${printable(line.replaceAll("\t", "  "))}\n`).join("");
  process.stderr.write(text, afterWrite);
}

/** The start of an error's text. A plugin chooses how long that is. */
function errorLines({ stack, message }: Error): string[] {
  const text = `Uncaught ${typeof stack === "string" ? stack : message}`;
  const lines = text.slice(0, LIMITS.logLength).split("\n", LIMITS.errorLines);
  return lines.join("\n").length < text.length ? [...lines, "… (cut short)"] : lines;
}

/** Logs and errors that no one listens for go to stderr. */
export function announce<Name extends keyof HostEvents>(
  events: EventEmitter,
  name: Name,
  event: HostEvents[Name],
): void {
  if (events.listenerCount(name) === 0) {
    if (name === "log") print(event, event.message.split("\n"));
    if (name === "error") print(event, errorLines(event as Error));
    return;
  }
  try {
    events.emit(name, event);
  } catch (error) {
    // A listener's bug is the application's, and must not unwind through a call to a plugin.
    nextTick(() => {
      throw error;
    });
  }
}
