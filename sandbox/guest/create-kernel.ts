import { LIMITS } from "../wire/limits.ts";
import { Kind, LOG_LEVELS, type Packet } from "../wire/messages.ts";
import { bodyOf, nextId, plainPacket } from "../wire/packet.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Gate } from "./gate.ts";
import { refuse } from "./guest-errors.ts";
import type { Kernel } from "./kernel.ts";

// biome-ignore lint/security/noGlobalEval: this is how code enters the isolate.
export const globalEval: (source: string) => unknown = eval;

export function createKernel(
  endpoint: Endpoint,
  post: Gate["post"],
  memoryLimit: number,
): { kernel: Kernel; fireTimer(id: number): void } {
  const parts = new Map<string, unknown>();
  const timers = new Map<number, { callback(): void; caller: number }>();
  const { callers } = endpoint;
  let lastTimer = 0;

  const kernel: Kernel = {
    memoryLimit,
    callers,
    ask: (operation, ...args) => endpoint.ask(operation, args),
    askAsync: (operation, ...args) => endpoint.askAsync(operation, args),
    native: (name, ...args) => endpoint.native(name, args) as never,
    report: (error) => endpoint.report(error),
    part(name) {
      if (!parts.has(name)) {
        const source = bodyOf(post(plainPacket(Kind.PART, 0, name)) as Packet);
        if (!source) throw new Error(`The guest runtime has no part named ${name}. Reinstall Offshoot.`);
        parts.set(
          name,
          (globalEval(`${source}\n//# sourceURL=offshoot:${name}`) as (kernel: Kernel) => unknown)(kernel),
        );
      }
      return parts.get(name);
    },
    startTimer(delayMs, callback) {
      if (timers.size >= LIMITS.timers) {
        throw refuse("ERR_PLUGIN_LIMIT", `More than ${LIMITS.timers} timers are pending. Clear some first.`);
      }
      lastTimer = nextId(lastTimer);
      const caller = callers.current;
      timers.set(lastTimer, { callback, caller });
      post(plainPacket(Kind.TIMER_START, lastTimer, `${delayMs}`, caller));
      return lastTimer;
    },
    stopTimer(id) {
      if (timers.delete(id)) post(plainPacket(Kind.TIMER_STOP, id));
    },
    log(level, message) {
      const cut = message.length - LIMITS.logLength;
      const line = cut > 0 ? `${message.slice(0, LIMITS.logLength)}… (${cut} more characters)` : message;
      post(plainPacket(Kind.LOG, LOG_LEVELS.indexOf(level), line, callers.current));
    },
  };

  function fireTimer(id: number): void {
    const { callback, caller = 0 } = timers.get(id) ?? {};
    timers.delete(id);
    callers.known = caller;
    try {
      callback?.();
    } catch (error) {
      kernel.report(error);
    } finally {
      callers.known = 0;
    }
  }

  return { kernel, fireTimer };
}
