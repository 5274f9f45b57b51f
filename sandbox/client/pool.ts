import type { Fault, Opening } from "../wire/messages.ts";
import { isAnswer } from "../wire/packet.ts";
import { clock } from "../wire/time.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import { checkConfinement } from "./confinement.ts";
import { warnOfAdvisory } from "./engine-info.ts";
import { openInline } from "./inline-channel.ts";
import type { Origin } from "./origin.ts";
import { checkRegion } from "./region.ts";
import { nodeCandidates } from "./runner-command.ts";
import { RunnerProcess } from "./runner-process.ts";
import type { Budget, SandboxSettings } from "./settings.ts";
import { SpareRunner } from "./spare-runner.ts";

/** An upload that has escaped its isolate must never meet an installed plugin, even in a runner that it has left. */
type Source = "installed" | "loaded";
/** Isolates share a runner only within a group. `separate` is for plugins on trial, and those that failed while sharing. */
type Group = Source | `separate ${Source}`;

interface Place {
  group: Group;
  shared: boolean;
}

/** Suspects need a runner each to show which was at fault, however low `max_processes` is. */
const SEPARATE_RUNNERS = 8;

/** Added to a runner's count of guests, so that one that is shared already comes first, and then one that is idle. */
const EXCLUSIVE = 1e6;
const EXCLUSIVE_AND_BUSY = 2e6;

/** A plugin that has gone this long without a fault shares runners again, from its next start. */
const SEPARATE_FOR_MS = 60_000;

/** Ends the isolates that nothing can reach any more: no host, no class, no instance. */
const dropped = new FinalizationRegistry<Channel>((channel) => channel.close(false));

/** A runner's pipe lives for as long as the runner, so it must not be what keeps a host alive. */
function weakListener(
  listener: WeakRef<ChannelListener>,
  onFault?: (fault: Fault) => void,
  spare?: SpareRunner,
): ChannelListener {
  return {
    get busy() {
      return listener.deref()?.busy ?? false;
    },
    receive(packet, report) {
      if (isAnswer(packet)) spare?.noteUse();
      listener.deref()?.receive(packet, report);
    },
    fail(fault, report) {
      onFault?.(fault);
      listener.deref()?.fail(fault, report);
    },
  };
}

/** An upload chooses its name, so that alone must not tie it to another plugin's record. */
function recordKey({ plugin, tenant, isLoaded }: Origin): string {
  return JSON.stringify([plugin, tenant, isLoaded]);
}

/** Decides where each isolate runs. */
export class Pool {
  /** How many isolates the plugins of the project may come to have, so that a runner that will be shared is ready for it from the start. */
  expected = 0;
  private readonly settings: SandboxSettings;
  private readonly inspect: boolean;
  private readonly runners = new Map<RunnerProcess, Place>();
  private readonly exits = new Set<Promise<void>>();
  /** The plugins that failed in a shared runner, and when each last failed, oldest first. */
  private readonly offenders = new Map<string, number>();
  private readonly spare = new SpareRunner(() => this.startSpare());
  private candidates: string[] | undefined;

  /** A debugger needs the thread beside its guest to be free, so with `inspect` none is inline or on a main thread. */
  constructor(settings: SandboxSettings, inspect = false) {
    this.settings = inspect ? { ...settings, isolation: "process" } : settings;
    this.inspect = inspect;
  }

  /** Starts an isolate. One that is on trial is kept out of the runners that hold plugins in good standing. */
  open(origin: Origin, budget: Budget, onTrial: boolean, root: string, listener: ChannelListener): Channel {
    const channel = this.place(origin, budget, onTrial, root, new WeakRef(listener));
    dropped.register(listener, channel, channel);
    const { close } = channel;
    channel.close = (inGoodOrder) => {
      dropped.unregister(channel);
      close(inGoodOrder);
    };
    return channel;
  }

  /** A plugin's record is clean again, as after a reload. */
  forgive(origin: Origin): void {
    this.offenders.delete(recordKey(origin));
  }

  private place(
    origin: Origin,
    { memory_mb, timeout_ms, deadline_ms }: Budget,
    onTrial: boolean,
    root: string,
    listener: WeakRef<ChannelListener>,
  ): Channel {
    const opening: Opening = { memory_mb, timeout_ms, deadline_ms, shared: false };
    warnOfAdvisory();
    checkConfinement(this.settings);
    checkRegion(this.settings);
    if (this.settings.isolation === "inline") return openInline(opening, weakListener(listener));
    this.candidates ??= nodeCandidates(root, this.settings.node);
    const { offenders } = this;
    const key = recordKey(origin);
    for (const [offender, failedAt] of offenders) {
      if (clock() - failedAt <= SEPARATE_FOR_MS) break;
      offenders.delete(offender);
    }
    const usual = origin.isLoaded ? "loaded" : "installed";
    const runner = this.choose(onTrial || offenders.has(key) ? `separate ${usual}` : usual);
    const place = this.runners.get(runner) as Place;
    const onFault = ({ blameless }: Fault): void => {
      if (!blameless && !onTrial && (offenders.delete(key) || place.shared)) offenders.set(key, clock());
    };
    // Trials and tenants come one after another, and a runner takes far longer to start than an isolate.
    const linger = onTrial || origin.isLoaded === true;
    const inspect = this.inspect && !onTrial;
    return runner.open(
      { ...opening, inspect, shared: place.shared || inspect },
      weakListener(listener, onFault, onTrial ? undefined : this.spare),
      linger,
    );
  }

  /** Resolves when every runner that has lost its last guest is gone. */
  async drained(): Promise<void> {
    await Promise.all(this.exits);
  }

  async close(): Promise<void> {
    this.spare.close();
    for (const runner of this.runners.keys()) runner.endIfEmpty();
    await this.drained();
  }

  private choose(group: Group): RunnerProcess {
    const { max_processes: most } = this.settings;
    const peers = [...this.runners].filter(([, place]) => place.group === group);
    const empty = peers.find(([runner]) => runner.tenants.size === 0);
    if (empty) return empty[0];
    if (peers.length < (group.startsWith("separate") ? Math.max(most, SEPARATE_RUNNERS) : most)) {
      // With a few plugins too many, only as many runners are shared as have to be.
      const exclusive = peers.filter(([, place]) => !place.shared).length;
      const isCrowded = group === "installed" && exclusive >= 2 * most - this.expected;
      return this.start({ group, shared: isCrowded || group === "loaded" });
    }
    const load = ([runner, place]: [RunnerProcess, Place]): number =>
      runner.tenants.size + (place.shared ? 0 : runner.busy ? EXCLUSIVE_AND_BUSY : EXCLUSIVE);
    const [runner, place] = peers.reduce((best, peer) => (load(peer) < load(best) ? peer : best));
    place.shared = true;
    return runner;
  }

  private start(place: Place): RunnerProcess {
    const runner = this.spare.take() ?? this.spawn();
    this.runners.set(runner, place);
    return runner;
  }

  /** A spare counts towards `max_processes`. */
  private startSpare(): RunnerProcess | undefined {
    if (this.runners.size >= this.settings.max_processes) return undefined;
    try {
      const runner = this.spawn();
      runner.rehearse();
      return runner;
    } catch {
      // A shortage of descriptors, which the next plugin to start will report.
      return undefined;
    }
  }

  private spawn(): RunnerProcess {
    const proven = [...this.runners.keys()].find((runner) => runner.node)?.node;
    if (proven) this.candidates = [proven];
    const runner: RunnerProcess = new RunnerProcess(this.candidates as string[], this.settings, () => {
      if (runner.node) this.candidates = [runner.node];
      this.runners.delete(runner);
      const exit: Promise<void> = runner.exited.then(() => void this.exits.delete(exit));
      this.exits.add(exit);
    });
    return runner;
  }
}
