// A thread in each runner. It ends the whole process when a guest gets past the engine's limits, or when the host
// is gone, and it needs neither process's event loop to do so.
import { writeSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { processCpuMs } from "../wire/cpu-clock.ts";
import type { Verdict } from "../wire/messages.ts";
import { clock } from "../wire/time.ts";
import {
  ALLOWANCE,
  CALL,
  DEPARTURES,
  DOZING,
  GUEST,
  HELD_KB,
  LIMIT_KB,
  OFFER,
  OFFER_END,
  OFFER_START,
  Offer,
  ROWS,
  rowStart,
  STARTS,
  TURN_MS,
  TURNS,
  WATCHING,
  type WatchdogData,
} from "./board.ts";
import { residentMeter } from "./resident-memory.ts";

const TICK_MS = 10;
const QUIET_TICKS_BEFORE_DOZING = 10;
const SIGN_OF_LIFE_MS = 200;
const BUSY_MS = 2;
/** The process can grow only as it runs, and this is less than it may run between two looks anyway. */
const UNSIZED_CPU_MS = 4;
/** In a longer gap between two looks, the process was suspended. */
const LONGEST_GAP_MS = 100;
/** An isolate's memory outside its heap, and the runner's own growth from moving messages. */
const ISOLATE_OVERHEAD_KB = 2 * 1024;
const RUNNER_OVERHEAD_KB = 48 * 1024;

interface Tenant {
  guest: number;
  starts: number;
  turns: number;
  call: number;
  /** Its share of the process's CPU time since its last start. */
  ranMs: number;
  /** How long it has been seen running in this turn. */
  turnMs: number;
  limitKb: number;
  heldKb: number;
  /** How much the process has grown while this guest was active. */
  grownKb: number;
  running: boolean;
  /** It was in the same turn at the last look. */
  wasRunning: boolean;
  /** It has run since the last look. */
  active: boolean;
}

const { board: memory, outbox, hostPid, baseKb: startKb } = workerData as WatchdogData;
const board = new Int32Array(memory);
const residentKb = residentMeter();
const byRow: (Tenant | undefined)[] = [];
let baseKb = startKb + RUNNER_OVERHEAD_KB;
let lastKb = startKb;
let sizedAtCpuMs = 0;
let departures = 0;
let lastSign = { guests: "", at: 0, cpuMs: 0 };

function tell(verdict: Verdict): void {
  try {
    writeSync(2, `\n${JSON.stringify(verdict)}\n`);
  } catch {}
}

/** Sends the answers that the main thread held back before it started on something slow. */
function writeOffered(): void {
  if (Atomics.compareExchange(board, OFFER, Offer.OPEN, Offer.WRITING) !== Offer.OPEN) return;
  const [start, end] = [Atomics.load(board, OFFER_START), Atomics.load(board, OFFER_END)];
  try {
    if (start < end)
      Atomics.store(board, OFFER_START, start + writeSync(0, new Uint8Array(outbox), start, end - start));
  } catch {}
  Atomics.store(board, OFFER, Offer.OPEN);
}

function endRunner(verdict?: Verdict): never {
  if (verdict) tell(verdict);
  process.kill(process.pid, "SIGKILL");
  throw new Error("The runner outlived SIGKILL.");
}

function named(tenants: Tenant[]): Verdict["guests"] {
  return tenants.map(({ guest, call }) => [guest, call]);
}

/** `cpuMs` is what each running guest has had since the last look. */
function readBoard(elapsedMs: number, cpuMs: number): Tenant[] {
  const tenants: Tenant[] = [];
  for (let row = 0, rows = Atomics.load(board, ROWS); row < rows; row++) {
    const word = (offset: number): number => Atomics.load(board, rowStart(row) + offset);
    const guest = word(GUEST);
    if (!guest) continue;
    let tenant = byRow[row];
    if (tenant?.guest !== guest) {
      tenant = {
        guest,
        starts: -1,
        turns: 0,
        call: 0,
        ranMs: 0,
        turnMs: 0,
        limitKb: word(LIMIT_KB),
        heldKb: 0,
        grownKb: 0,
        running: false,
        wasRunning: false,
        active: true,
      };
      byRow[row] = tenant;
    }
    const [allowance, starts] = [word(ALLOWANCE), word(STARTS)];
    const restarted = starts !== tenant.starts;
    tenant.active = restarted || tenant.running || allowance > 0;
    tenant.wasRunning = tenant.running && tenant.turns === word(TURNS);
    tenant.running = allowance > 0;
    tenant.ranMs = restarted || !tenant.running ? 0 : tenant.ranMs + cpuMs;
    if (tenant.turns !== word(TURNS)) tenant.turnMs = 0;
    else if (tenant.running && tenant.wasRunning) tenant.turnMs += Math.min(elapsedMs, LONGEST_GAP_MS);
    tenant.call = word(CALL);
    tenant.starts = starts;
    tenant.heldKb = word(HELD_KB);
    // Growth is put down to everyone who was running. One whose turn has ended since was within its limit.
    if (tenant.turns !== word(TURNS)) tenant.grownKb = Math.min(tenant.grownKb, tenant.limitKb);
    tenant.turns = word(TURNS);
    if (tenant.ranMs > allowance) endRunner({ reason: "timeout", guests: named([tenant]) });
    if (tenant.running && tenant.turnMs > word(TURN_MS))
      endRunner({ reason: "deadline", guests: named([tenant]) });
    tenants.push(tenant);
  }
  return tenants;
}

/** The process may hold what its guests are known to hold, plus three times the limit of the one at work. */
function checkMemory(tenants: Tenant[], cpuMs: number): void {
  // Reading its size is most of what a look costs. Between a lone guest's short turns, that can wait.
  const isResting =
    tenants.length === 1 && !tenants[0]?.running && departures === Atomics.load(board, DEPARTURES);
  if (isResting && cpuMs - sizedAtCpuMs < UNSIZED_CPU_MS) return;
  sizedAtCpuMs = cpuMs;
  const nowKb = residentKb();
  let knownKb = 0;
  let largest: Tenant | undefined;
  for (const tenant of tenants) {
    if (tenant.active) tenant.grownKb = Math.max(0, tenant.grownKb + nowKb - lastKb);
    // A neighbour's heap may have grown since it was measured, and holds garbage besides.
    const sharing = tenant.active
      ? tenant.limitKb
      : Math.max(tenant.heldKb, Math.min(tenant.grownKb, tenant.limitKb));
    knownKb += ISOLATE_OVERHEAD_KB + sharing;
    if (tenant.active && tenant.limitKb > (largest?.limitKb ?? 0)) largest = tenant;
  }
  lastKb = nowKb;
  if (departures !== Atomics.load(board, DEPARTURES)) {
    departures = Atomics.load(board, DEPARTURES);
    baseKb = Math.max(startKb + RUNNER_OVERHEAD_KB, nowKb - knownKb);
  }
  if (!largest || nowKb <= baseKb + knownKb + 2 * largest.limitKb) return;
  const active = tenants.filter((tenant) => tenant.active);
  const worst = Math.max(...active.map((tenant) => tenant.grownKb));
  const guests = active.filter((tenant) => tenant.grownKb >= worst * 0.6);
  endRunner({ reason: "memory", guests: named(guests) });
}

/** Shows the host that the runner is alive, and who to blame if the engine aborts it. */
function signOfLife(tenants: Tenant[], now: number, cpuMs: number): void {
  const guests = named(tenants.filter((tenant) => tenant.running && tenant.wasRunning));
  if (guests.join() === lastSign.guests && now - lastSign.at < SIGN_OF_LIFE_MS) return;
  // The main thread answers for an idle runner, but not while it is busy with a large message.
  if (guests.length > 0 || lastSign.guests || cpuMs - lastSign.cpuMs > BUSY_MS) tell({ guests });
  lastSign = { guests: guests.join(), at: now, cpuMs };
}

Atomics.store(board, WATCHING, 1);
Atomics.notify(board, WATCHING);
for (let quiet = 0, running = 0, last = clock(), lastCpuMs = processCpuMs(); ; ) {
  // With no guest running, the main thread notices that the host is gone. On Windows a parent's id never changes, and
  // it is the broker that notices.
  if (running > 0 && process.platform !== "win32" && process.ppid !== hostPid) endRunner();
  writeOffered();
  const [now, cpuMs] = [clock(), processCpuMs()];
  const tenants = readBoard(now - last, Math.min(now - last, (cpuMs - lastCpuMs) / Math.max(1, running)));
  [last, lastCpuMs] = [now, cpuMs];
  running = tenants.filter((tenant) => tenant.running).length;
  checkMemory(tenants, cpuMs);
  signOfLife(tenants, now, cpuMs);
  quiet = tenants.some((tenant) => tenant.active) ? 0 : quiet + 1;
  // DOZING goes up one look early, so that no start can fall between the last look and the long sleep.
  if (quiet === QUIET_TICKS_BEFORE_DOZING) Atomics.store(board, DOZING, 1);
  if (quiet <= QUIET_TICKS_BEFORE_DOZING) Atomics.wait(board, DOZING, Atomics.load(board, DOZING), TICK_MS);
  else {
    Atomics.wait(board, DOZING, 1);
    quiet = 0;
  }
}
