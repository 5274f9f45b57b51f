import type { EventEmitter } from "node:events";
import type { LogLevel } from "../../sandbox/wire/messages.ts";
import { nextTick } from "../../sandbox/wire/time.ts";
import type { OffshootError } from "../../sdk/errors.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import { printable } from "../text.ts";

/** A line from a plugin's `console`. The message is the plugin's own text, unescaped. */
export interface LogEvent {
  plugin: string;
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
  crash: Error & { plugin: string; code?: string };
  /** An error that no call was there to receive, such as an unhandled rejection in a plugin. */
  error: Error & { plugin?: string | undefined };
}

export const EVENT_NAMES: readonly (keyof HostEvents)[] = ["log", "denied", "crash", "error"];

function print(plugin: string | undefined, text: string): void {
  const label = `[${printable(plugin ?? "offshoot")}] `;
  // Each line is labelled, so that a plugin cannot pass one off as another's.
  process.stderr.write(
    `${text
      .split("\n")
      .map((line) => label + printable(line.replaceAll("\t", "  ")))
      .join("\n")}\n`,
  );
}

/** Logs and errors that no one listens for go to stderr. */
export function announce<Name extends keyof HostEvents>(
  events: EventEmitter,
  name: Name,
  event: HostEvents[Name],
): void {
  if (events.listenerCount(name) === 0) {
    if (name === "log") print(event.plugin, event.message);
    if (name === "error") print(event.plugin, `Uncaught ${(event as Error).stack}`);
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
