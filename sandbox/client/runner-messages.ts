// What a runner itself says, read as hostile input: a plugin may have escaped into it. Each of these throws on a forgery.
import { printable } from "../../sdk/text.ts";
import type { Frame } from "../wire/frames.ts";
import { LIMITS } from "../wire/limits.ts";
import { type Fault, type Greeting, Kind, type Packet } from "../wire/messages.ts";
import { bodyOf, kindOf } from "../wire/packet.ts";

/** The other reasons are the host's own, and some would put the blame on the application. */
const RUNNER_REASONS = new Set<unknown>(["timeout", "background", "deadline", "memory", "limit", "crashed"]);
/** What a runner says about a guest, or passes on from one. */
const ABOUT_A_GUEST = new Set<number>([
  ...[Kind.CALL, Kind.CALL_BLOCKING, Kind.NOTICE, Kind.RETURN, Kind.THROW, Kind.LOG, Kind.UNCAUGHT],
  ...[Kind.FAULT, Kind.ABANDON, Kind.RENEW, Kind.REPORT, Kind.INSPECT, Kind.PAUSED],
]);
const LONGEST_JSON = 64 * 1024;

function check(condition: boolean): void {
  if (!condition) throw new TypeError("No runner would send this.");
}

function fieldsOf(packet: Packet): Record<string, unknown> {
  check(packet.text.length <= LONGEST_JSON);
  const fields = JSON.parse(bodyOf(packet));
  check(typeof fields === "object" && fields !== null);
  return fields;
}

function optionalText(value: unknown): string | undefined {
  check(value === undefined || typeof value === "string");
  return value as string | undefined;
}

/** `guests` is the highest id that the runner was ever given. */
export function checkFrame({ guest, packet, report }: Frame, guests: number, hasGreeted: boolean): void {
  const kind = kindOf(packet);
  if (guest === 0) check(kind === (hasGreeted ? Kind.PING : Kind.READY));
  else check(guest <= guests && ABOUT_A_GUEST.has(kind));
  // A figure that is not a number would switch off every account that it was added to.
  check(Number.isFinite(report.cpuMs + report.backgroundMs + report.callMs));
}

export function readGreeting(packet: Packet): Greeting {
  const { error, unconfined } = fieldsOf(packet);
  return { error: optionalText(error), unconfined: optionalText(unconfined) };
}

export function readFault(packet: Packet): Fault {
  const { reason, detail, call, ...others } = fieldsOf(packet);
  check(RUNNER_REASONS.has(reason) && Object.keys(others).length === 0);
  check(call === undefined || Number.isInteger(call));
  return {
    reason: reason as Fault["reason"],
    detail: printable((optionalText(detail) ?? "its runner said so").slice(0, LIMITS.refusalLength)),
    call: call as number | undefined,
  };
}
