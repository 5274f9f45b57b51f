import { existsSync } from "node:fs";
import { SocketLine } from "../wire/descriptor.ts";
import type { Frame } from "../wire/frames.ts";
import { type Fault, type Greeting, Kind, type Opening, type Packet } from "../wire/messages.ts";
import { kindOf, nextId, plainPacket } from "../wire/packet.ts";
import { LARGEST_BATCH, Pipe } from "../wire/pipe.ts";
import { clearTimeout, clock, nextTick, setTimeout } from "../wire/time.ts";
import { outsideContext } from "./async-context.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import {
  type ConfinementPlan,
  filterProblem,
  hostPoll,
  planConfinement,
  refusalToRunUnconfined,
} from "./confinement.ts";
import { REINSTALL_ADVICE } from "./engine-info.ts";
import { type Child, startChild } from "./runner-child.ts";
import { runnerCommand } from "./runner-command.ts";
import { checkFrame, readFault, readGreeting } from "./runner-messages.ts";
import { RunnerOutput } from "./runner-output.ts";
import { RunnerSupervisor } from "./runner-supervisor.ts";
import type { SandboxSettings } from "./settings.ts";
import { SharedCodes } from "./shared-codes.ts";

const CHECK_EVERY_MS = 100;
const SUPERVISE_EVERY_MS = 1000;
/** Looks at a runner that is sent nothing and uses no CPU grow this far apart, since they are all that an idle host does. */
const SUPERVISE_IDLE_MS = 64_000;
const FORGED = "sent a message that no runner would send";
const CATCH_UP_MS = 20;
/** A runner that floods the host with messages holds up its event loop for this long at a time. */
const SLICE_MS = 5;
const LINGER_MS = 2000;
/** A runner that is asked for a sign of life and gives none in this many checks has been stopped. */
const SILENT_CHECKS = 30;
const SILENT_CHECKS_AT_START = 300;

/** A signal to the whole group ends a runner that is too young to ignore it, so such a start is tried again. */
const MOST_SILENT_STARTS = 3;

/** The smallest isolate that the engine makes. */
const REHEARSAL: Opening = { memory_mb: 8, timeout_ms: 1000, deadline_ms: 1000, shared: false };

/** A pipe uses up a packet's bytes. */
function copyOf(packet: Packet): Packet {
  return { ...packet, bytes: packet.bytes?.slice(0) };
}

/** One runner, as the host sees it. */
export class RunnerProcess {
  /** Resolves once the process has been killed and is gone. */
  exited: Promise<void> = Promise.resolve();
  readonly tenants = new Map<number, ChannelListener>();
  /** The binaries to try. One that cannot load the engine is taken off the front. */
  private readonly candidates: string[];
  private readonly settings: SandboxSettings;
  private plan: ConfinementPlan;
  private readonly supervisor = new RunnerSupervisor();
  private readonly codes = new SharedCodes();
  private readonly onEnd: () => void;
  private child: Child | undefined;
  private pipe: Pipe | undefined;
  private output: RunnerOutput | undefined;
  /** What was sent before the runner was ready, in case another binary has to take over. */
  private backlog: [number, Packet, number][] | undefined = [];
  private unconfined: string | undefined = "its runner has not started";
  private supervising: NodeJS.Timeout | undefined;
  private supervisedAt = clock();
  private superviseMs = SUPERVISE_EVERY_MS;
  private silentStarts = 0;
  private lastGuest = 0;
  private highestGuest = 0;
  private lastAddressed = 0;
  private flushDue = false;
  private batched = 0;
  private liveness = { checkedAt: 0, heard: 0, unsent: 0, silentChecks: 0 };
  private lingering: NodeJS.Timeout | undefined;
  private ended = false;

  constructor(candidates: string[], settings: SandboxSettings, onEnd: () => void) {
    this.settings = settings;
    this.plan = planConfinement(settings);
    this.candidates = [...candidates];
    this.onEnd = onEnd;
    this.start();
  }

  get busy(): boolean {
    return [...this.tenants.values()].some((listener) => listener.busy);
  }

  get isAlive(): boolean {
    return !this.ended;
  }

  /** The binary that loaded the engine. */
  get node(): string | undefined {
    return this.backlog ? undefined : this.candidates[0];
  }

  /** With `linger`, the runner waits a moment for another guest after this one has closed in good order. */
  open(opening: Opening, listener: ChannelListener, linger: boolean): Channel {
    clearTimeout(this.lingering);
    this.lastGuest = nextId(this.lastGuest);
    const guest = this.lastGuest;
    const runner = this;
    this.highestGuest = Math.max(this.highestGuest, guest);
    this.tenants.set(guest, listener);
    this.supervisor.opened(guest, opening);
    this.add(guest, plainPacket(Kind.OPEN, 0, JSON.stringify(opening)), 0);
    return {
      isInline: false,
      get isReady() {
        return runner.backlog === undefined;
      },
      get pid() {
        return runner.child?.pid;
      },
      get unconfined() {
        return runner.unconfined;
      },
      provide: (code) => this.send(guest, this.codes.take(guest, code), 0),
      send: (packet, beginBy) => this.send(guest, packet, beginBy),
      answer: (packet, servedMs) => {
        this.pipe?.add(guest, packet, servedMs);
        this.pipe?.flush();
      },
      block: (start, done) => this.block(start, done),
      catchUp: () => {
        for (const until = clock() + CATCH_UP_MS; this.pipe?.poll() && clock() < until; );
      },
      checkLiveness: () => this.checkLiveness(),
      close: (inGoodOrder) => {
        if (this.evict(guest, linger && inGoodOrder)) this.send(guest, plainPacket(Kind.CLOSE), 0);
      },
    };
  }

  /** Has it make empty isolates, after which it confines itself, and makes the next one sooner. */
  rehearse(): void {
    for (const kind of [Kind.OPEN, Kind.CLOSE, Kind.OPEN, Kind.CLOSE])
      this.send(0, plainPacket(kind, 0, JSON.stringify(REHEARSAL)), 0);
  }

  endIfEmpty(): void {
    clearTimeout(this.lingering);
    if (this.tenants.size === 0) this.end(() => ({ reason: "crashed" }));
  }

  /** If no process comes of it, there is no pipe, which the first use reports. */
  private start(): void {
    const node = this.candidates[0] as string;
    this.child = startChild((brokered) =>
      runnerCommand(node, this.settings, this.plan.koffiFolder, brokered),
    );
    if (!this.child) return;
    this.output = new RunnerOutput(this.child.stderr);
    // A process that has been replaced may have said more, which is not the next one's word.
    const pipe: Pipe = new Pipe(this.child.channel, {
      onFrame: (frame) => pipe === this.pipe && this.receive(frame),
      onClose: (malformed) => pipe === this.pipe && (malformed ? this.distrust(FORGED) : this.died()),
      sliceMs: SLICE_MS,
    });
    this.pipe = pipe;
  }

  private add(guest: number, packet: Packet, ms: number): void {
    this.lastAddressed = guest;
    this.supervisor.sent(kindOf(packet));
    this.noteTraffic();
    this.backlog?.push([guest, packet, ms]);
    this.pipe?.add(guest, this.backlog ? copyOf(packet) : packet, ms);
  }

  private send(guest: number, packet: Packet, ms: number): void {
    this.add(guest, packet, ms);
    if (++this.batched % LARGEST_BATCH === 0) this.pipe?.flush();
    if (this.flushDue) return;
    this.batched = 1;
    this.flushDue = true;
    nextTick(() => {
      this.flushDue = false;
      if (this.pipe) this.pipe.flush();
      else this.died();
    });
  }

  private block(start: () => void, done: () => boolean): void {
    start();
    this.watchLine();
    while (!done()) {
      if (this.pipe) this.pipe.wait();
      else this.died();
      this.checkLiveness();
    }
  }

  /** The addon loads in the host at its first synchronous call, while the runner has work to do. */
  private watchLine(): void {
    const [line, folder] = [this.child?.channel, this.plan.koffiFolder];
    if (!folder || !(line instanceof SocketLine) || line.watch) return;
    this.pipe?.flush();
    const poll = hostPoll(folder);
    if (poll) line.watchWith(poll);
  }

  /** Counts checks rather than time, so that a host that was itself suspended does not blame its runner. */
  private checkLiveness(): void {
    const { liveness, pipe, output } = this;
    const now = clock();
    if (now - liveness.checkedAt < CHECK_EVERY_MS || !pipe || !output) return;
    liveness.checkedAt = now;
    output.drain();
    // A runner that is taking in a large message is alive, and cannot answer what is queued behind that.
    const isSilent = pipe.heard + output.heard === liveness.heard && pipe.writer.queued >= liveness.unsent;
    liveness.silentChecks = isSilent ? liveness.silentChecks + 1 : 0;
    liveness.unsent = pipe.writer.queued;
    liveness.heard = pipe.heard + output.heard;
    if (liveness.silentChecks === 3) {
      pipe.add(0, plainPacket(Kind.PING));
      pipe.flush();
    }
    if (liveness.silentChecks > (this.backlog ? SILENT_CHECKS_AT_START : SILENT_CHECKS))
      this.died("its runner stopped responding");
    else if (now - this.supervisedAt > SUPERVISE_EVERY_MS) this.supervise();
  }

  /** Runs on a timer, and from `checkLiveness` while the host is blocked. */
  private readonly supervise = (): void => {
    const { child, output } = this;
    if (!child || !output) return;
    this.supervisedAt = clock();
    const excess = this.supervisor.look(child.pid, output.heard);
    if (excess) this.distrust(excess);
    else
      this.superviseIn(
        this.supervisor.wasIdle ? Math.min(this.superviseMs * 4, SUPERVISE_IDLE_MS) : SUPERVISE_EVERY_MS,
      );
  };

  /** The runner is idle no longer, so the next look comes soon. */
  private noteTraffic(): void {
    if (this.superviseMs > SUPERVISE_EVERY_MS) this.superviseIn(SUPERVISE_EVERY_MS);
  }

  private superviseIn(ms: number): void {
    clearTimeout(this.supervising);
    this.superviseMs = ms;
    this.supervising = outsideContext(() => setTimeout(this.supervise, ms).unref());
  }

  /** Ends a runner that did what only a subverted one would. Its word on who is to blame is worth nothing. */
  private distrust(deed: string): void {
    this.end(() => ({ reason: "crashed", detail: `its runner ${deed}` }));
  }

  private receive(frame: Frame): void {
    const { guest, packet, report } = frame;
    let greeting: Greeting | undefined;
    let fault: Fault | undefined;
    try {
      checkFrame(frame, this.highestGuest, this.backlog === undefined);
      if (kindOf(packet) === Kind.READY) greeting = readGreeting(packet);
      else if (kindOf(packet) === Kind.FAULT) fault = readFault(packet);
    } catch {
      this.distrust(FORGED);
    }
    // Each frame can ask for a large answer, so this cannot wait for the next look.
    if ((this.pipe?.writer.queued ?? 0) > this.supervisor.mostBytes)
      this.distrust("did not read what it had asked for");
    if (this.ended) return;
    this.supervisor.received(frame);
    this.noteTraffic();
    const listener = this.tenants.get(guest);
    if (greeting) this.greeted(greeting);
    else if (!fault) listener?.receive(packet, report);
    else if (listener) {
      this.evict(guest);
      listener.fail(fault, report);
    }
  }

  private greeted({ error, unconfined = this.plan.obstacle }: Greeting): void {
    if (error !== undefined) this.tryNextBinary(error);
    else if (unconfined !== undefined && this.settings.confine === "required") this.refuse(unconfined);
    else {
      this.backlog = undefined;
      this.unconfined = unconfined;
      this.superviseIn(SUPERVISE_EVERY_MS);
    }
  }

  private tryNextBinary(problem: string): void {
    const node = this.candidates.shift();
    if (this.candidates.length === 0) {
      const detail = `The engine does not load under ${node}: ${problem.trim()}\n${REINSTALL_ADVICE} Or set sandbox.node in offshoot.yml.`;
      this.end(() => ({ reason: "unavailable", detail, blameless: true }));
      return;
    }
    this.restart();
  }

  private restart(): void {
    this.kill();
    this.start();
    for (const [guest, packet, ms] of this.backlog ?? []) this.pipe?.add(guest, copyOf(packet), ms);
    if (this.pipe) this.pipe.flush();
    else this.died();
  }

  /** Returns whether the runner lives on. One with no guest is killed, which also stops whatever it was doing. */
  private evict(guest: number, linger = false): boolean {
    this.supervisor.closed(guest);
    const drop = this.codes.giveBack(guest);
    if (drop) this.pipe?.add(0, drop);
    if (!this.tenants.delete(guest) || this.tenants.size > 0) return !this.ended;
    if (linger) this.lingering = setTimeout(() => this.endIfEmpty(), LINGER_MS).unref();
    else this.endIfEmpty();
    return !this.ended;
  }

  private died(detail = "its runner died"): void {
    if (this.ended) return;
    const { output } = this;
    output?.drain();
    if (output && this.metFilter(output)) this.stoppedByFilter();
    else if (!output && existsSync(this.candidates[0] as string)) {
      const problem = `A runner could not be started from ${this.candidates[0]}. The application may be short of file descriptors, processes or memory, or not be allowed to run that file.`;
      this.end(() => ({ reason: "unavailable", detail: problem, blameless: true }));
    } else if (!output || (this.backlog && output.text))
      this.tryNextBinary(output?.text ?? "that program could not be started");
    else if (
      this.backlog &&
      this.liveness.silentChecks <= SILENT_CHECKS &&
      ++this.silentStarts < MOST_SILENT_STARTS
    )
      this.restart();
    else if (this.backlog)
      this.end(() => ({ reason: "crashed", detail: `${detail} as it started`, blameless: true }));
    else this.blame(output, detail);
  }

  private metFilter(output: RunnerOutput): boolean {
    if (!this.plan.koffiFolder) return false;
    return (output.refusedCall && this.unconfined === undefined) || (this.child as Child).endedBySigsys();
  }

  private stoppedByFilter(): void {
    if (!this.backlog) {
      const detail = filterProblem(this.candidates[0] as string);
      this.end(() => ({ reason: "crashed", detail }));
      return;
    }
    // No plugin has run yet. A service manager's own filter can forbid asking for another.
    const obstacle =
      "the system ended a runner with SIGSYS as it put the filter on. Either the application runs under a filter that forbids this, or the runner's Node needs a call that Offshoot does not list";
    this.plan = { obstacle };
    if (this.settings.confine === "required") this.refuse(obstacle);
    else this.restart();
  }

  private refuse(obstacle: string): void {
    this.end(() => ({ reason: "unavailable", detail: refusalToRunUnconfined(obstacle), blameless: true }));
  }

  private blame({ verdict, outOfMemory }: RunnerOutput, detail: string): void {
    const calls = new Map(verdict.guests.filter(([guest]) => guest <= this.highestGuest));
    const suspects = calls.size > 0 ? [...calls.keys()] : this.waitedFor();
    const reason = verdict.reason ?? (outOfMemory ? "memory" : undefined);
    this.end((guest) => {
      if (!suspects.includes(guest))
        return { reason: "crashed", detail: `${detail}, and it shared that runner`, blameless: true };
      const call = calls.get(guest);
      if (suspects.length > 1)
        return { reason: "crashed", detail: `${detail} while it and others were running`, call };
      return reason ? { reason, call } : { reason: "crashed", detail, call };
    });
  }

  private waitedFor(): number[] {
    const guests = [...this.tenants].filter(([, listener]) => listener.busy).map(([guest]) => guest);
    return guests.length > 0 ? guests : [this.lastAddressed];
  }

  private end(faultOf: (guest: number) => Fault): void {
    if (this.ended) return;
    this.ended = true;
    this.kill();
    this.onEnd();
    const tenants = [...this.tenants];
    this.tenants.clear();
    for (const [guest, listener] of tenants) listener.fail(faultOf(guest));
  }

  private kill(): void {
    const { child } = this;
    clearTimeout(this.supervising);
    this.pipe?.close();
    this.pipe = this.output = undefined;
    if (!child) return;
    child.stderr.close();
    child.kill();
    this.exited = child.gone;
  }
}
