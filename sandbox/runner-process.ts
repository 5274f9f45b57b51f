import type { ChildProcess } from "node:child_process";
import type { Socket } from "node:net";
import type { Channel, ChannelListener } from "./channel.ts";
import { REINSTALL_ADVICE } from "./engine-info.ts";
import { spawnRunner } from "./runner-command.ts";
import { RunnerOutput } from "./runner-output.ts";
import type { Frame } from "./wire/frames.ts";
import { type Fault, type Greeting, Kind, type Opening, type Packet, type Usage } from "./wire/messages.ts";
import { bodyOf, kindOf, nextId, plainPacket } from "./wire/packet.ts";
import { LARGEST_BATCH, Pipe } from "./wire/pipe.ts";
import { clearTimeout, clock, nextTick, setTimeout } from "./wire/time.ts";

const CHECK_EVERY_MS = 100;
const CATCH_UP_MS = 20;
const LINGER_MS = 2000;
/** A runner that is asked for a sign of life and gives none in this many checks has been stopped. */
const SILENT_CHECKS = 30;
const SILENT_CHECKS_AT_START = 300;

interface Tenant {
  listener: ChannelListener;
  usage: Usage;
}

const children = new Set<ChildProcess>();

// A runner notices by itself that the host is gone, unless something has stopped it.
function killChildren(): void {
  for (const child of children) child.kill("SIGKILL");
}

/** One runner, as the host sees it. */
export class RunnerProcess {
  readyAt = Number.POSITIVE_INFINITY;
  /** Resolves once the process has been killed and is gone. */
  exited: Promise<void> = Promise.resolve();
  readonly tenants = new Map<number, Tenant>();
  /** The binaries to try. One that cannot load the engine is taken off the front. */
  private readonly candidates: string[];
  private readonly onEnd: () => void;
  private child: ChildProcess | undefined;
  private pipe: Pipe | undefined;
  private output: RunnerOutput | undefined;
  /** What was sent before the runner was ready, in case another binary has to take over. */
  private backlog: [number, Packet][] | undefined = [];
  private lastGuest = 0;
  private lastAddressed = 0;
  private flushDue = false;
  private batched = 0;
  private liveness = { checkedAt: 0, heard: 0, silentChecks: 0 };
  private lingering: NodeJS.Timeout | undefined;
  private ended = false;

  constructor(candidates: string[], onEnd: () => void) {
    this.candidates = [...candidates];
    this.onEnd = onEnd;
    this.start();
  }

  get busy(): boolean {
    return [...this.tenants.values()].some((tenant) => tenant.listener.busy);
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
    const usage = { cpuMs: 0, memoryBytes: 0 };
    const runner = this;
    this.tenants.set(guest, { listener, usage });
    this.add(guest, plainPacket(Kind.OPEN, 0, JSON.stringify(opening)));
    return {
      usage,
      get readyAt() {
        return runner.readyAt;
      },
      get pid() {
        return runner.child?.pid;
      },
      send: (packet) => this.send(guest, packet),
      answer: (packet, servedMs) => {
        this.pipe?.add(guest, packet, { cpuMs: servedMs, memoryBytes: 0 });
        this.pipe?.flush();
      },
      block: (packet, done) => this.block(guest, packet, done),
      check: () => {
        for (const until = clock() + CATCH_UP_MS; this.pipe?.poll() && clock() < until; );
        this.checkLiveness();
      },
      close: (inGoodOrder) => {
        if (this.evict(guest, linger && inGoodOrder)) this.send(guest, plainPacket(Kind.CLOSE));
      },
    };
  }

  endIfEmpty(): void {
    clearTimeout(this.lingering);
    if (this.tenants.size === 0) this.end(() => ({ reason: "crashed" }));
  }

  private start(): void {
    let child: ChildProcess;
    try {
      child = spawnRunner(this.candidates[0] as string);
    } catch (error) {
      throw Object.assign(error as Error, {
        message: `A runner could not be started: ${(error as Error).message}`,
      });
    }
    child.on("error", () => {});
    this.child = child;
    if (child.pid === undefined) return;
    if (children.size === 0) process.on("exit", killChildren);
    children.add(child);
    child.once("exit", () => {
      children.delete(child);
      if (children.size === 0) process.off("exit", killChildren);
    });
    const [stderr, socket] = [child.stderr as Socket, child.stdio[3] as Socket];
    for (const handle of [child, stderr, socket]) handle.unref();
    this.output = new RunnerOutput(stderr);
    this.pipe = new Pipe(
      socket,
      (frame) => this.receive(frame),
      () => this.died(),
    );
  }

  private add(guest: number, packet: Packet): void {
    this.lastAddressed = guest;
    this.backlog?.push([guest, packet]);
    this.pipe?.add(guest, packet);
  }

  private send(guest: number, packet: Packet): void {
    this.add(guest, packet);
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

  private block(guest: number, packet: Packet | undefined, done: () => boolean): void {
    if (packet) this.add(guest, packet);
    while (!done()) {
      if (this.pipe) this.pipe.wait();
      else this.died();
      this.checkLiveness();
    }
  }

  /** Counts checks rather than time, so that a host that was itself suspended does not blame its runner. */
  private checkLiveness(): void {
    const { liveness, pipe, output } = this;
    const now = clock();
    if (now - liveness.checkedAt < CHECK_EVERY_MS || !pipe || !output) return;
    liveness.checkedAt = now;
    output.drain();
    liveness.silentChecks = pipe.heard + output.heard === liveness.heard ? liveness.silentChecks + 1 : 0;
    liveness.heard = pipe.heard + output.heard;
    if (liveness.silentChecks === 3) {
      pipe.add(0, plainPacket(Kind.PING));
      pipe.flush();
    }
    if (liveness.silentChecks > (this.backlog ? SILENT_CHECKS_AT_START : SILENT_CHECKS))
      this.died("its runner stopped responding");
  }

  private receive({ guest, packet, cpuMs, memoryBytes }: Frame): void {
    const kind = kindOf(packet);
    if (kind === Kind.READY) this.greeted(JSON.parse(bodyOf(packet)));
    const tenant = this.tenants.get(guest);
    if (!tenant) return;
    tenant.usage.cpuMs = cpuMs;
    tenant.usage.memoryBytes = memoryBytes;
    if (kind === Kind.FAULT) {
      this.evict(guest);
      tenant.listener.fail(JSON.parse(bodyOf(packet)));
      return;
    }
    tenant.listener.receive(packet);
  }

  private greeted({ error }: Greeting): void {
    if (error !== undefined) {
      this.tryNextBinary(error);
      return;
    }
    this.backlog = undefined;
    this.readyAt = clock();
  }

  private tryNextBinary(problem: string): void {
    const node = this.candidates.shift();
    if (this.candidates.length === 0) {
      const detail = `The engine does not load under ${node}: ${problem.trim()}\n${REINSTALL_ADVICE} Or set sandbox.node in offshoot.yml.`;
      this.end(() => ({ reason: "unavailable", detail, blameless: true }));
      return;
    }
    this.kill();
    this.start();
    for (const [guest, packet] of this.backlog ?? []) this.pipe?.add(guest, packet);
    this.pipe?.flush();
  }

  /** Returns whether the runner lives on. One with no guest is killed, which also stops whatever it was doing. */
  private evict(guest: number, linger = false): boolean {
    if (!this.tenants.delete(guest) || this.tenants.size > 0) return !this.ended;
    if (linger) this.lingering = setTimeout(() => this.endIfEmpty(), LINGER_MS).unref();
    else this.endIfEmpty();
    return !this.ended;
  }

  private died(detail = "its runner died"): void {
    if (this.ended) return;
    const { output } = this;
    output?.drain();
    if (!output || (this.backlog && output.text)) {
      this.tryNextBinary(output?.text ?? "that program could not be started");
      return;
    }
    const suspects = this.suspects(output.verdict.guests);
    const reason = output.verdict.reason ?? (output.outOfMemory ? "memory" : undefined);
    this.end((guest) => {
      if (!suspects.includes(guest))
        return { reason: "crashed", detail: `${detail}, and it shared that runner`, blameless: true };
      if (suspects.length > 1)
        return { reason: "crashed", detail: `${detail} while it and others were running` };
      return reason ? { reason } : { reason: "crashed", detail };
    });
  }

  private suspects(running: number[]): number[] {
    if (running.length > 0) return running;
    const waitedFor = [...this.tenants].filter(([, tenant]) => tenant.listener.busy).map(([guest]) => guest);
    return waitedFor.length > 0 ? waitedFor : [this.lastAddressed];
  }

  private end(faultOf: (guest: number) => Fault): void {
    if (this.ended) return;
    this.ended = true;
    this.kill();
    this.onEnd();
    const tenants = [...this.tenants];
    this.tenants.clear();
    for (const [guest, { listener }] of tenants) listener.fail(faultOf(guest));
  }

  private kill(): void {
    const { child } = this;
    this.pipe?.close();
    this.pipe = this.output = undefined;
    if (!child || !children.has(child)) return;
    child.stderr?.destroy();
    // Held until it is reaped, which takes a moment, so that `close` can wait for it.
    child.ref();
    this.exited = new Promise((resolve) => child.once("exit", () => resolve()));
    child.kill("SIGKILL");
  }
}
