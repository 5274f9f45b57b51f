import { type ErrorCode, OffshootError } from "../../sdk/errors.ts";
import { printable } from "../../sdk/text.ts";
import { LIMITS } from "../wire/limits.ts";
import type { Fault } from "../wire/messages.ts";
import type { Budget } from "./settings.ts";

/** The error for an isolate that was stopped. */
export function faultError(plugin: string, budget: Budget, { reason, detail }: Fault): OffshootError {
  const name = printable(plugin);
  const raise = (key: keyof Budget): string =>
    `If it needs more, raise grants.${name}.sandbox.${key} in offshoot.yml.`;
  const share = `${LIMITS.backgroundShare * 100}%`;
  const faults: Record<Fault["reason"], [ErrorCode, string]> = {
    timeout: [
      "ERR_PLUGIN_TIMEOUT",
      `${name} was stopped after using ${budget.timeout_ms} ms of CPU time in one call. ${raise("timeout_ms")}`,
    ],
    background: [
      "ERR_PLUGIN_TIMEOUT",
      `${name} was stopped for running outside any call for more than ${budget.timeout_ms} ms plus ${share} of the time. ${raise("timeout_ms")}`,
    ],
    hostTime: [
      "ERR_PLUGIN_TIMEOUT",
      `${name} was stopped after the host and other plugins had spent ${budget.timeout_ms} ms of CPU time on one of its calls. ${raise("timeout_ms")}`,
    ],
    deadline: [
      "ERR_PLUGIN_TIMEOUT",
      `${name} was stopped because it ran for ${budget.deadline_ms} ms without letting another call in. ${raise("deadline_ms")}`,
    ],
    memory: [
      "ERR_PLUGIN_MEMORY",
      `${name} was stopped for using more than ${budget.memory_mb} MB of memory. ${raise("memory_mb")}`,
    ],
    limit: ["ERR_PLUGIN_LIMIT", `${name} was stopped because ${detail}.`],
    crashed: ["ERR_PLUGIN_CRASHED", `${name} was lost because ${detail}. A new instance starts it again.`],
    loading: [
      "ERR_PLUGIN_CRASHED",
      `${name} is still starting. Its modules await the host as they load, so a synchronous call cannot wait for them. Try again in a moment, or use { async: true }.`,
    ],
    unavailable: ["ERR_OFFSHOOT_PROJECT", String(detail)],
  };
  const [code, message] = faults[reason];
  return new OffshootError(code, message, { plugin });
}

/** The error for the calls that were in an isolate when something else ended it. */
export function bystanderError({ code, message, plugin }: OffshootError): OffshootError {
  const error = new OffshootError(code, `${message} This call was not the cause.`, { plugin });
  return Object.assign(error, { bystander: true });
}

/** The error for one call that took too long. */
export function deadlineError(plugin: string, { deadline_ms }: Budget): OffshootError {
  const name = printable(plugin);
  const fix = `If it needs more, raise grants.${name}.sandbox.deadline_ms in offshoot.yml.`;
  const message = `A call to ${name} had not finished after ${deadline_ms} ms, waiting included. ${fix}`;
  return new OffshootError("ERR_PLUGIN_TIMEOUT", message, { plugin });
}

export function staleError(plugin: string, why: string, cause?: unknown): OffshootError {
  const message = `This object from ${printable(plugin)} can no longer be used: ${why}. Make a new instance, of a class that an open host offers.`;
  return new OffshootError("ERR_PLUGIN_STALE", message, cause === undefined ? { plugin } : { plugin, cause });
}
