import { clock } from "./time.ts";

/**
 * Reading the CPU time is a system call, so a stretch of work shorter than this counts at its wall time. Windows counts
 * CPU time in steps of 16 ms, and most shorter stretches would be free.
 */
const SHORTEST_MEASURED_MS = process.platform === "win32" ? 32 : 1;

function inMs({ user, system }: NodeJS.CpuUsage): number {
  return (user + system) / 1000;
}

const { cpuUsage, threadCpuUsage } = process as NodeJS.Process & { threadCpuUsage?: () => NodeJS.CpuUsage };

export const processCpuMs = (): number => inMs(cpuUsage());

/** Missing before Node 22.19. */
export const threadCpuMs: (() => number) | undefined = threadCpuUsage && (() => inMs(threadCpuUsage()));

/**
 * Counts the CPU time that each of several workers gets. The system tells only their total, and shares its cores
 * evenly among them.
 */
export class CpuClock {
  private readonly total: () => number;
  private workers = 0;
  private sampledAt = Number.NEGATIVE_INFINITY;
  private sample = 0;
  private ms = 0;

  constructor(total: () => number) {
    this.total = total;
  }

  /** `now` is the wall clock. */
  read(now: number): number {
    if (now - this.sampledAt < SHORTEST_MEASURED_MS) return this.ms;
    const sample = this.total();
    this.ms += (sample - this.sample) / Math.max(1, this.workers);
    this.sample = sample;
    this.sampledAt = now;
    return this.ms;
  }

  /** Workers have started or stopped. */
  count(change: number, now: number): void {
    this.read(now);
    this.workers += change;
  }

  /** The CPU time of a stretch of work that ends now, took `wallMs`, and began at the reading `from`. */
  since(from: number, wallMs: number, now: number): number {
    return wallMs < SHORTEST_MEASURED_MS ? wallMs : Math.max(0, Math.min(wallMs, this.read(now) - from));
  }
}

const ownClock = new CpuClock(threadCpuMs ?? processCpuMs);

/** Runs `work` on this thread, and tells `charge` its CPU time. */
export function timed<T>(work: () => T, charge: (ms: number) => void): T {
  const started = clock();
  const from = ownClock.read(started);
  try {
    return work();
  } finally {
    const now = clock();
    charge(ownClock.since(from, now - started, now));
  }
}
