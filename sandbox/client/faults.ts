import { type ErrorCode, OffshootError } from "../../sdk/errors.ts";
import { printable } from "../../sdk/text.ts";
import { LIMITS } from "../wire/limits.ts";
import type { Fault } from "../wire/messages.ts";
import type { Origin } from "./origin.ts";
import type { Budget } from "./settings.ts";

function raising({ plugin, optionsOf }: Origin, key: keyof Budget): string {
  return optionsOf
    ? `If it needs more, raise sandbox.${key} in the options of ${optionsOf}.`
    : `If it needs more, raise grants.${printable(plugin)}.sandbox.${key} in offshoot.yml.`;
}

const NO_PLACE =
  "every one of sandbox.max_isolates has a call in flight or a live instance. Release instances with `using`, or raise that setting.";

/** The error for an isolate that was stopped. */
export function faultError(origin: Origin, budget: Budget, { reason, detail }: Fault): OffshootError {
  const name = printable(origin.plugin);
  const raise = (key: keyof Budget): string => raising(origin, key);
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
      `${name} is still starting. ${detail}, so a synchronous call cannot wait for them. Try again in a moment, or use { async: true }.`,
    ],
    unavailable: ["ERR_OFFSHOOT_PROJECT", String(detail)],
  };
  const [code, message] = faults[reason];
  return new OffshootError(code, message, origin);
}

/** The error for the calls that were in an isolate when something else ended it. */
export function bystanderError({ code, message, plugin, tenant }: OffshootError): OffshootError {
  const error = new OffshootError(code, `${message} This call was not the cause.`, { plugin, tenant });
  return Object.assign(error, { bystander: true });
}

/** The error for one call that took too long. */
export function deadlineError(origin: Origin, { deadline_ms }: Budget, hadNoPlace: boolean): OffshootError {
  const fix = hadNoPlace ? `It could not start: ${NO_PLACE}` : raising(origin, "deadline_ms");
  const message = `A call to ${printable(origin.plugin)} had not finished after ${deadline_ms} ms, waiting included. ${fix}`;
  return new OffshootError("ERR_PLUGIN_TIMEOUT", message, origin);
}

/** No other call can finish while the host is blocked, so a synchronous one would wait for a place in vain. */
export function noPlaceError(origin: Origin): OffshootError {
  const message = `${printable(origin.plugin)} cannot start: ${NO_PLACE} With { async: true }, a call waits for a place.`;
  return new OffshootError("ERR_PLUGIN_LIMIT", message, origin);
}

export function staleError(origin: Origin, why: string, cause?: unknown): OffshootError {
  const message = `This object from ${printable(origin.plugin)} can no longer be used: ${why}. Make a new instance, of a class that an open host offers.`;
  return new OffshootError("ERR_PLUGIN_STALE", message, cause === undefined ? origin : { ...origin, cause });
}
