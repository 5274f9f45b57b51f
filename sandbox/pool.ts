import { OffshootError } from "../sdk/errors.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import { warnOfAdvisory } from "./engine-info.ts";
import { openInline } from "./inline-channel.ts";
import { nodeCandidates } from "./runner-command.ts";
import { RunnerProcess } from "./runner-process.ts";
import type { Budget, SandboxSettings } from "./settings.ts";

interface Place {
  /** It holds plugins that are kept away from the others. */
  apart: boolean;
  shared: boolean;
}

/** Suspects need a runner each to show which was at fault, however low `max_processes` is. */
const RUNNERS_APART = 8;

/** Added to a runner's count of guests, so that one that is shared already comes first, and then one that is idle. */
const EXCLUSIVE = 1e6;
const EXCLUSIVE_AND_BUSY = 2e6;

/** Decides where each isolate runs. */
export class Pool {
  /** How many plugins may come to run, so that a runner that will be shared is ready for it from the start. */
  expected = 0;
  private readonly settings: SandboxSettings;
  private readonly runners = new Map<RunnerProcess, Place>();
  private readonly exits = new Set<Promise<void>>();
  /** Plugins that failed in a shared runner. */
  private readonly offenders = new Set<string>();
  private candidates: string[] | undefined;

  constructor(settings: SandboxSettings) {
    this.settings = settings;
  }

  /** Starts an isolate. `apart` keeps it out of the runners that hold plugins in good standing. */
  open(
    plugin: string,
    { memory_mb, timeout_ms }: Budget,
    apart: boolean,
    root: string,
    listener: ChannelListener,
  ): Channel {
    warnOfAdvisory();
    if (this.settings.isolation === "inline")
      return openInline({ memory_mb, timeout_ms, shared: false }, listener);
    if (process.platform === "win32") {
      const message =
        "Runner processes need Linux or macOS. On Windows, use WSL, or set sandbox.isolation to inline.";
      throw new OffshootError("ERR_OFFSHOOT_PROJECT", message);
    }
    this.candidates ??= nodeCandidates(root, this.settings.node);
    const runner = this.choose(apart || this.offenders.has(plugin));
    const place = this.runners.get(runner) as Place;
    return runner.open(
      { memory_mb, timeout_ms, shared: place.shared },
      {
        get busy() {
          return listener.busy;
        },
        receive: (packet) => listener.receive(packet),
        fail: (fault) => {
          if (place.shared && !fault.blameless) this.offenders.add(plugin);
          listener.fail(fault);
        },
      },
      // Trials come one after another, and a runner takes far longer to start than a trial to run.
      apart,
    );
  }

  /** Resolves when every runner that has lost its last guest is gone. */
  async drained(): Promise<void> {
    await Promise.all(this.exits);
  }

  async close(): Promise<void> {
    for (const runner of this.runners.keys()) runner.endIfEmpty();
    await this.drained();
  }

  private choose(apart: boolean): RunnerProcess {
    const { max_processes: most } = this.settings;
    const peers = [...this.runners].filter(([, place]) => place.apart === apart);
    const empty = peers.find(([runner]) => runner.tenants.size === 0);
    if (empty) return empty[0];
    if (peers.length < (apart ? Math.max(most, RUNNERS_APART) : most)) {
      // With a few plugins too many, only as many runners are shared as have to be.
      const exclusive = peers.filter(([, place]) => !place.shared).length;
      return this.start({ apart, shared: !apart && exclusive >= 2 * most - this.expected });
    }
    const load = ([runner, place]: [RunnerProcess, Place]): number =>
      runner.tenants.size + (place.shared ? 0 : runner.busy ? EXCLUSIVE_AND_BUSY : EXCLUSIVE);
    const [runner, place] = peers.reduce((best, peer) => (load(peer) < load(best) ? peer : best));
    place.shared = true;
    return runner;
  }

  private start(place: Place): RunnerProcess {
    const proven = [...this.runners.keys()].find((runner) => runner.node)?.node;
    if (proven) this.candidates = [proven];
    const runner: RunnerProcess = new RunnerProcess(this.candidates as string[], () => {
      if (runner.node) this.candidates = [runner.node];
      this.runners.delete(runner);
      const exit: Promise<void> = runner.exited.then(() => void this.exits.delete(exit));
      this.exits.add(exit);
    });
    this.runners.set(runner, place);
    return runner;
  }
}
