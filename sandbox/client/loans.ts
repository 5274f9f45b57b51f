import { COST_MS } from "../wire/costs.ts";
import { LIMITS } from "../wire/limits.ts";
import { Ref } from "../wire/messages.ts";
import type { GuestArguments } from "../wire/operations.ts";
import type { Operation, References, Tracker } from "../wire/references.ts";
import { clearTimeout, clock, setTimeout } from "../wire/time.ts";
import { type Context, currentContext, noContext, outsideContext, sameContext } from "./async-context.ts";
import type { HostAccount } from "./host-account.ts";
import { BY_GUEST } from "./pending-calls.ts";
import { applyForGuest, type Relay, relayed } from "./relay.ts";
import { StreamItems } from "./stream-items.ts";
import { guardStream, guardUnsent, iterate } from "./unsent-values.ts";

/** What the loans need from their connection. */
export interface Lender {
  readonly references: References;
  readonly account: HostAccount;
  relay(operation: "apply", args: GuestArguments<"apply">, owner?: object): Relay;
  /** Has the guest collect its garbage and release what it has dropped. `done` gets the time that it took. */
  collect(done: (ms: number) => void): void;
  overfull(): Error;
}

interface Loan {
  /** Where it was handed over, unless that was in several contexts. */
  context: Context | undefined;
  /** The calls that handed it over, once there is more than one. */
  lenders: WeakSet<Context> | undefined;
  /** For a promise, the size of the value that the guest has yet to ask for. */
  bytes: number;
}

// A guest collects when its own heap fills, and cannot see how much each function that it has dropped holds in the
// host. So it is asked to when the host has grown, and once in a while besides.
const LOANS_BETWEEN_LOOKS = 32;
const GROWTH_BYTES = 16 * 1024 * 1024;
const COLLECT_AFTER_MS = 1000;
/** A guest rests this many times as long as its last collection took. */
const REST_FACTOR = 5;

/** Guests that hold a function of the application's may call it at any time, even if their host has been dropped. */
const borrowers = new Set<Loans>();

function hostBytes(): number {
  const heap = process.getBuiltinModule("node:v8").getHeapStatistics();
  return heap.used_heap_size + heap.external_memory;
}

/** The host's record of what it has lent to one guest, and of the guest's streams that the application has open. */
export class Loans implements Tracker {
  /** When the application last got a stream, or an item from one. */
  streamedAt = 0;
  readonly items: StreamItems = new StreamItems(() => this.lender.account);
  private readonly lender: Lender;
  /** The context of the message that is being encoded. */
  private lending: Context | undefined;
  private readonly loans = new Map<number, Loan>();
  private readonly streams = new Map<number, WeakRef<object> | undefined>();
  /** The loans since the guest last collected, and their number at the last look at the host's memory. */
  private fresh = 0;
  private lookedAt = 0;
  private lowestBytes = Number.POSITIVE_INFINITY;
  private restUntil = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(lender: Lender) {
    this.lender = lender;
  }

  get hasOpenStreams(): boolean {
    return this.streams.size > 0;
  }

  /** The instances whose calls gave the open streams. */
  get streamOwners(): (object | undefined)[] {
    return [...this.streams.values()].map((owner) => owner?.deref());
  }

  readonly iterate = iterate;

  readonly apply = applyForGuest;

  mayBatch(): boolean {
    return this.lender.account.fits(LIMITS.batchSize);
  }

  batched(count: number, weight: number): void {
    this.lender.account.spend(count * COST_MS.batchItem + weight * COST_MS.batchByte);
  }

  /** Encodes a message. What it lends will run in this context. */
  lendingIn<T>(context: Context, encode: () => T): T {
    const outer = this.lending;
    this.lending = context;
    try {
      return encode();
    } finally {
      this.lending = outer;
    }
  }

  lent(id: number, kind: number, value: object): void {
    const context = this.lending ?? currentContext();
    const loan = this.loans.get(id);
    if (loan) {
      loan.lenders ??= new WeakSet(loan.context && [loan.context]);
      loan.lenders.add(context);
      if (loan.context && !sameContext(loan.context, context)) loan.context = undefined;
      return;
    }
    const fresh: Loan = { context, lenders: undefined, bytes: 0 };
    this.loans.set(id, fresh);
    if (kind === Ref.PROMISE) {
      (value as Promise<unknown>).then((result) => this.fulfilled(id, fresh, result)).catch(() => {});
      return;
    }
    if (kind === Ref.ITERABLE) guardStream(value);
    this.fresh++;
    this.collectLater();
  }

  released(id: number, close: (() => void) | undefined): void {
    if (close) this.contextOf(id).runInAsyncScope(close);
    this.lender.account.servingBytes -= this.loans.get(id)?.bytes ?? 0;
    this.loans.delete(id);
    if (this.loans.size === 0) borrowers.delete(this);
  }

  /**
   * Where a lent function or iterable runs. One that several callers handed over is one object in the guest, whose
   * word chooses among those callers and no others.
   */
  contextOf(id: unknown, claimed?: Context): Context {
    const loan = this.loans.get(id as number);
    return loan?.context ?? (claimed && loan?.lenders?.has(claimed) ? claimed : noContext());
  }

  borrowedFunction(remote: Operation, id: number, owner: () => object | undefined): void {
    const applicationOwner = (): object | undefined => (owner() === BY_GUEST ? undefined : owner());
    relayed.set(remote, (_, args) => this.lender.relay("apply", [id, args], applicationOwner()));
  }

  stream(id: number, event: "arrived" | "read" | "ended"): void {
    const { owner } = this.lender.references;
    if (event === "ended") this.streams.delete(id);
    else if (event === "arrived" && owner === BY_GUEST) this.items.follow(id);
    else if (event === "arrived") this.streams.set(id, owner && new WeakRef(owner));
    if (this.streams.has(id)) this.streamedAt = clock();
  }

  /** Called between messages. */
  collectIfGrown(): void {
    if (this.fresh - this.lookedAt < LOANS_BETWEEN_LOOKS) return;
    const bytes = hostBytes();
    this.lookedAt = this.fresh;
    this.lowestBytes = Math.min(this.lowestBytes, bytes);
    if (bytes - this.lowestBytes < GROWTH_BYTES || clock() < this.restUntil) return;
    this.lowestBytes = bytes;
    this.collect();
  }

  close(): void {
    clearTimeout(this.timer);
    this.streams.clear();
  }

  /** A promise's value stays in the host until the guest asks for it, which a hostile one never does. */
  private fulfilled(id: number, loan: Loan, result: unknown): void {
    if (this.loans.get(id) !== loan) return;
    const { account, references } = this.lender;
    const bytes = account.timed(() => guardUnsent(result));
    if (this.loans.get(id) !== loan) return;
    if (account.fits(bytes)) account.servingBytes += loan.bytes = bytes;
    else references.revoke(id, this.lender.overfull());
  }

  private collectLater(): void {
    const due = (): void => {
      this.timer = undefined;
      if (clock() < this.restUntil) this.collectLater();
      else if (this.fresh > 0 && this.loans.size > 0) this.collect();
    };
    this.timer ??= outsideContext(() => setTimeout(due, COLLECT_AFTER_MS).unref());
  }

  private collect(): void {
    this.fresh = this.lookedAt = 0;
    this.restUntil = Number.POSITIVE_INFINITY;
    this.lender.collect((ms) => {
      this.restUntil = clock() + ms * REST_FACTOR;
      if (this.loans.size > 0) borrowers.add(this);
    });
  }
}
