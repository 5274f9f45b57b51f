import type { Connection } from "../../sandbox/client/connection.ts";
import { BY_GUEST, type PendingCall } from "../../sandbox/client/pending-calls.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import { clock, setTimeout } from "../../sandbox/wire/time.ts";
import { facades, facadesByInstance, type Link, links } from "./links.ts";

/** A request that is under way may pause this long between two calls, unless it has disposed of its instance. */
const PAUSE_MS = 250;
const LOOK_EVERY_MS = 5;
const LOOK_AT_STREAMS_EVERY_MS = 100;

function keyOf(instance: object): object {
  return facadesByInstance.get(instance) ?? instance;
}

/** Lets the requests that have begun in an isolate finish before it ends. */
export class Drain {
  /** Why the isolate takes no new requests. It completes "This object can no longer be used: ...". */
  why: string | undefined;
  private readonly connection: Connection;
  private readonly deadlineMs: number;
  /** The uses of instances that are no call to the guest yet: waiting for construction, or running the host's code. */
  private readonly uses = new Map<object, number>();
  /** The instances that were in use when it began, with the calls that each may still make. */
  private readonly allowances = new Map<object, number>();
  private beganAt = 0;
  private activeAt = 0;
  private cutOffAt = 0;
  private draining: Promise<void> | undefined;

  constructor(connection: Connection, deadlineMs: number) {
    this.connection = connection;
    this.deadlineMs = deadlineMs;
  }

  /** How many instances are in use, other than by a call to the guest. */
  get waiting(): number {
    return this.uses.size;
  }

  /** An instance is in use until `work` settles. */
  during(instance: object, work: Promise<unknown>): void {
    const { uses } = this;
    const end = (): void => {
      const left = (uses.get(instance) as number) - 1;
      if (left > 0) uses.set(instance, left);
      else uses.delete(instance);
    };
    uses.set(instance, (uses.get(instance) ?? 0) + 1);
    work.then(end, end);
  }

  /** Whether a call on an instance may still go. One in flight may come back in, by way of the host's code. */
  admits(instance: object, { madeAt }: Link): boolean {
    if (this.why === undefined || this.connection.nested) return true;
    const key = keyOf(instance);
    const allowance =
      this.allowances.get(key) ??
      (madeAt > this.beganAt && clock() < this.beganAt + this.deadlineMs ? LIMITS.callsAfterReload : 0);
    if (allowance > 0) {
      this.allowances.set(key, allowance - 1);
      this.activeAt = clock();
    }
    const isOn = ({ owner }: PendingCall): boolean => owner !== undefined && keyOf(owner) === key;
    return (
      clock() < this.cutOffAt && (allowance > 0 || this.uses.has(key) || this.connection.pending.some(isOn))
    );
  }

  /** Waits for the uses of members that are in flight now. Later ones do not count, or a busy plugin would never be done. */
  async callsSoFar(): Promise<void> {
    const { pending } = this.connection;
    const open = new Set(pending.all().filter(({ operation }) => ["call", "get", "set"].includes(operation)));
    while (pending.some((call) => open.has(call)))
      await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS));
  }

  /** Resolves once the requests are done, apart from their streams. */
  requests(why: string): Promise<void> {
    this.draining ??= this.drain(why);
    return this.draining;
  }

  /** Resolves once the application has finished its streams, or has read none of them for a whole deadline. */
  async streams(): Promise<void> {
    const { connection } = this;
    const { loans } = connection;
    const from = clock();
    const isRead = (): boolean =>
      loans.hasOpenStreams && clock() - Math.max(from, loans.streamedAt) < this.deadlineMs;
    const isBusy = (): boolean => connection.busy && clock() < this.cutOffAt + this.deadlineMs;
    // A call that follows a stream's end comes a moment after it.
    for (let quiet = 0; !connection.ended && quiet < 2; quiet = isRead() || isBusy() ? 0 : quiet + 1) {
      await new Promise((resolve) => setTimeout(resolve, LOOK_AT_STREAMS_EVERY_MS).unref());
      if (loans.hasOpenStreams) this.cutOffAt = clock() + this.deadlineMs;
    }
    this.allowances.clear();
  }

  private async drain(why: string): Promise<void> {
    const { connection, uses } = this;
    const { pending } = connection;
    const began = new Set(pending.all().map((call) => call.root ?? call));
    this.why = why;
    this.beganAt = clock();
    this.cutOffAt = clock() + this.deadlineMs;
    for (const instance of [
      ...uses.keys(),
      ...[...began].map(({ owner }) => owner),
      ...connection.loans.streamOwners,
    ])
      if (instance) this.allowances.set(keyOf(instance), LIMITS.callsAfterReload);
    const isRequest = (call: PendingCall): boolean => {
      const root = call.root ?? call;
      return (
        root.owner !== BY_GUEST &&
        root.operation !== "next" &&
        (root.operation !== "apply" || began.has(root))
      );
    };
    const mayGoOn = (key: object): boolean =>
      this.allowances.get(key) !== 0 && !links.get(facades.get(key)?.real ?? key)?.released;
    for (
      this.activeAt = clock();
      !connection.ended && clock() < this.cutOffAt + this.deadlineMs;
      await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS))
    ) {
      // Each call has a deadline of its own, and the host's code has none.
      if (pending.some(isRequest) || (uses.size > 0 && clock() < this.cutOffAt)) this.activeAt = clock();
      else if (clock() - this.activeAt > PAUSE_MS || ![...this.allowances.keys()].some(mayGoOn)) break;
    }
    if (!connection.loans.hasOpenStreams) this.allowances.clear();
  }
}
