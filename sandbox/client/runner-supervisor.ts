import { readFileSync } from "node:fs";
import type { Frame } from "../wire/frames.ts";
import { LIMITS } from "../wire/limits.ts";
import { Kind, type Opening } from "../wire/messages.ts";
import { isAnswer, kindOf, sizeOf } from "../wire/packet.ts";
import { clock } from "../wire/time.ts";

const MB = 1024 * 1024;
/** The unit of the times in /proc. */
const TICK_MS = 10;
/** A runner's own needs: Node, the engine, and a few of the largest messages on their way. */
const BASE_BYTES = 256 * MB + 4 * LIMITS.messageSize;
const BASE_CPU_MS = 1000;
/** The watchdog allows a guest three times `memory_mb`. A runner gets more, so that the watchdog always acts first. */
const MEMORY_FACTOR = 4;
/** Likewise for CPU time, where the collector's and the compiler's threads count too. */
const CPU_FACTOR = 4;
/** Making an isolate, or passing on a message. */
const OPEN_MS = 100;
const PACKET_MS = 1;
/** A host that was blocked reads in one go what was logged meanwhile. */
const LOG_BURST = 10 * LIMITS.logBurst;
/** Far more than a watchdog prints between two looks. */
const PRINTED_BYTES = 4 * MB;
/** Node has about a dozen threads and a guest runs on one, so there is room to spare. */
const BASE_THREADS = 128;
const THREADS_PER_GUEST = 4;
/** Pages that were swapped out, and page tables, are not resident, and a process can have any amount of either. */
const MEMORY_FIELDS = ["VmRSS", "VmSwap", "VmPTE"];

function procFile(pid: number, name: string): string {
  try {
    return process.platform === "linux" ? readFileSync(`/proc/${pid}/${name}`, "latin1") : "";
  } catch {
    return "";
  }
}

/** The fields of a child's /proc/PID/stat from the third on. The name before them is the child's to choose. */
function statFields(pid: number): number[] {
  const text = procFile(pid, "stat");
  const fields = text
    .slice(text.lastIndexOf(")") + 2)
    .split(" ")
    .map(Number);
  // Where /proc was mounted for another namespace, the id is some other process's.
  return fields[1] === process.pid ? fields : [];
}

/** The signal that ended a process that has yet to be reaped, or 0. Linux only. */
export function endingSignal(pid: number): number {
  return (statFields(pid)[49] ?? 0) & 127;
}

/**
 * The host's own watch on a runner, for when a plugin has escaped into it and silenced its watchdog. It goes by the
 * kernel's figures, where there is a /proc, and by what the host has sent.
 */
export class RunnerSupervisor {
  /** Between the last two looks it was sent nothing, and used no CPU time. */
  wasIdle = false;
  private wasSent = false;
  private readonly guests = new Map<number, Opening>();
  private memoryMb = 0;
  /** The allocator may keep what departed guests held. */
  private mostMemoryMb = 0;
  private mostGuests = 0;
  private wasHidden = false;
  private timeoutMs = 0;
  /** Calls that may still use CPU time. A runner that lies about these can only lower its allowance. */
  private unanswered = 0;
  private leftMs = BASE_CPU_MS;
  private logsLeft = LOG_BURST;
  private cpuMs = 0;
  private printedBytes = 0;
  private lookedAt = clock();

  opened(guest: number, opening: Opening): void {
    this.guests.set(guest, opening);
    this.memoryMb += opening.memory_mb;
    this.mostMemoryMb = Math.max(this.mostMemoryMb, this.memoryMb);
    this.mostGuests = Math.max(this.mostGuests, this.guests.size);
    this.timeoutMs = Math.max(this.timeoutMs, opening.timeout_ms);
    this.logsLeft += LIMITS.logBurst;
    this.leftMs += OPEN_MS + CPU_FACTOR * opening.timeout_ms;
  }

  closed(guest: number): void {
    this.memoryMb -= this.guests.get(guest)?.memory_mb ?? 0;
    this.guests.delete(guest);
  }

  sent(kind: number): void {
    this.wasSent = true;
    this.leftMs += PACKET_MS;
    if (kind > Kind.CALL_UNFUNDED) return;
    this.unanswered++;
    // A runner can have the host make the other kinds at will.
    if (kind !== Kind.CALL && kind !== Kind.CALL_BLOCKING) return;
    this.logsLeft += LIMITS.logsPerCall;
    this.leftMs += CPU_FACTOR * this.timeoutMs;
  }

  received({ guest, packet, report }: Frame): void {
    // Another plugin may be charged for this time, and it is no more than a call can use.
    report.callMs = Math.max(0, Math.min(report.callMs, this.guests.get(guest)?.timeout_ms ?? 0));
    const kind = kindOf(packet);
    if (isAnswer(packet)) this.unanswered = Math.max(0, this.unanswered - 1);
    else if (kind === Kind.LOG || kind === Kind.UNCAUGHT)
      this.logsLeft -= 1 + Math.floor(sizeOf(packet) / LIMITS.logUnit);
  }

  /** The most that the runner may hold, or leave unread in the host. */
  get mostBytes(): number {
    return BASE_BYTES + MEMORY_FACTOR * this.mostMemoryMb * MB;
  }

  /** Says what the runner has overstepped since the last look, if anything. `printedBytes` is all of its stderr. */
  look(pid: number, printedBytes: number): string | undefined {
    const { size } = this.guests;
    const elapsedMs = clock() - this.lookedAt;
    this.lookedAt += elapsedMs;

    const [userTicks, systemTicks] = statFields(pid).slice(11, 13);
    const cpuMs = (Number(userTicks) + Number(systemTicks)) * TICK_MS || this.cpuMs;
    const hasRested = !this.wasSent && cpuMs === this.cpuMs && !this.wasHidden;
    // A process that has not run has not grown.
    const status = userTicks === undefined || hasRested ? "" : procFile(pid, "status");
    // The runner chooses the name on the first line. The kernel escapes a line feed in it, but not a carriage return.
    const figure = (name: string): number =>
      Number(new RegExp(`\\n${name}:\\s*(\\d+)`).exec(status)?.[1] ?? 0);
    if (MEMORY_FIELDS.reduce((kb, name) => kb + figure(name), 0) * 1024 > this.mostBytes)
      return "held far more memory than its plugins may";
    if (figure("Threads") > BASE_THREADS + THREADS_PER_GUEST * this.mostGuests)
      return "started far more threads than its plugins need";
    // The kernel shows no memory for a process whose first thread has ended. One that is dying is so for a while.
    const isHidden = /\nState:\s*Z/.test(status) && figure("Threads") > 1 && endingSignal(pid) === 0;
    if (isHidden && this.wasHidden) return "went on without its main thread";
    this.wasHidden = isHidden;

    const mostLogs = LOG_BURST + LIMITS.logBurst * size + LIMITS.logsPerCall * this.unanswered;
    this.logsLeft = Math.min(mostLogs, this.logsLeft + (elapsedMs / 1000) * LIMITS.logsPerSecond * size);
    if (this.logsLeft < 0 || printedBytes - this.printedBytes > PRINTED_BYTES)
      return "logged far more than its plugins may";
    this.printedBytes = printedBytes;

    const earnedMs = elapsedMs * LIMITS.backgroundShare * CPU_FACTOR * size;
    const mostMs = BASE_CPU_MS + CPU_FACTOR * this.timeoutMs * (size + this.unanswered);
    this.leftMs = Math.min(mostMs, this.leftMs + earnedMs - (cpuMs - this.cpuMs));
    this.wasIdle = hasRested;
    this.wasSent = false;
    this.cpuMs = cpuMs;
    // What a debugger does with a paused guest is not metered.
    if ([...this.guests.values()].some(({ inspect }) => inspect)) this.leftMs = mostMs;
    return this.leftMs < 0 ? "used far more CPU time than its plugins may" : undefined;
  }
}
