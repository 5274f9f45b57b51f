export interface Outcome {
  failed: boolean;
  value: unknown;
}

/** The plugin that a relay waits for. */
export interface RelayTarget {
  /** Whether the host, further up its stack, is serving this plugin or one that it waits for. */
  isBeingServed(visited: Set<RelayTarget>): boolean;
}

/**
 * A synchronous call that the host passes from one plugin to another. The caller blocks, and the host does not. It
 * is no promise, since it also has to finish while the host is blocked.
 */
export class Relay {
  target: RelayTarget;
  /** Blocks the host on the target until `done` says so. */
  readonly drive: (done: () => boolean) => void;
  private outcome: Outcome | undefined;
  private readonly steps: ((outcome: Outcome) => unknown)[] = [];

  constructor(target: RelayTarget, drive: Relay["drive"]) {
    this.target = target;
    this.drive = drive;
  }

  get settled(): boolean {
    return this.outcome !== undefined;
  }

  settle(outcome: Outcome): void {
    this.outcome = outcome;
    for (const step of this.steps.splice(0)) step(outcome);
  }

  onSettled(step: (outcome: Outcome) => unknown): this {
    if (this.outcome) step(this.outcome);
    else this.steps.push(step);
    return this;
  }

  /** Like a promise's `then`. `next` may give another relay. */
  chain(next: (value: unknown) => unknown): Relay {
    let current: Relay = this;
    const chained = new Relay(this.target, (done) => {
      while (!done()) {
        const driven = current;
        driven.drive(() => done() || driven.settled);
      }
    });
    this.onSettled((outcome) => {
      const result = attempt(() => next(unwrap(outcome)));
      if (!(result.value instanceof Relay)) return chained.settle(result);
      current = result.value;
      chained.target = current.target;
      return current.onSettled((last) => chained.settle(last));
    });
    return chained;
  }
}

export function attempt(run: () => unknown): Outcome {
  try {
    return { failed: false, value: run() };
  } catch (error) {
    return { failed: true, value: error };
  }
}

export function unwrap({ failed, value }: Outcome): unknown {
  if (failed) throw value;
  return value;
}

type Relayed = (self: unknown, args: unknown[]) => unknown;

/** The functions and classes that do nothing but call a plugin, each with a way to do so that gives a Relay. */
export const relayed = new WeakMap<object, Relayed>();

/** Calls a function on a guest's behalf. */
export function applyForGuest(fn: unknown, self: unknown, args: unknown[]): unknown {
  const relay = relayed.get(fn as object);
  return relay ? relay(self, args) : Reflect.apply(fn as () => unknown, self, args);
}
