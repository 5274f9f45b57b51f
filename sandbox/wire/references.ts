import { OffshootError } from "../../sdk/errors.ts";
import { BorrowedIterables } from "./borrowed-iterables.ts";
import { type Boundary, copiesOnly, markAsync, type RefusalCode } from "./boundary.ts";
import { type Batch, encode } from "./encode.ts";
import { LIMITS } from "./limits.ts";
import { Kind, type Packet, Ref, type Reference } from "./messages.ts";
import type { GuestArguments, HostArguments, LoanOperations } from "./operations.ts";
import { nextId } from "./packet.ts";
import { endsWithItsLoop, readAhead } from "./read-ahead.ts";
import { Malformed } from "./reader.ts";
import { Signals } from "./signals.ts";
import { destroyNodeStream, exactKindOf, type StreamClasses } from "./streams.ts";
import { eachCollected, WeakTable } from "./weak-table.ts";

export type Operation = (...args: unknown[]) => unknown;

type LoanArguments<Name extends keyof LoanOperations> = HostArguments<Name> & GuestArguments<Name>;

/** What References needs from the side that it runs on. `owner` is kept alive by whatever the call returns. */
export interface Side {
  call<Name extends keyof LoanOperations>(
    operation: Name,
    args: LoanArguments<Name>,
    owner?: object,
  ): unknown;
  callAsync<Name extends keyof LoanOperations>(
    operation: Name,
    args: LoanArguments<Name>,
    owner?: object,
  ): Promise<unknown>;
  notify<Name extends keyof LoanOperations>(operation: Name, args: LoanArguments<Name>): void;
  refuse(code: RefusalCode, message: string): Error;
  scrub?: (text: string) => string;
  boundary(): Boundary;
  warn(message: string): void;
  isSignal(value: object): value is AbortSignal;
  streams: StreamClasses;
  makeController(): AbortController;
  makeAbortReason(name: string, message: string): unknown;
  /** A copy of a signal is about to be given its reason. */
  aborting?: (signal: AbortSignal) => void;
  /** Asks for a thorough `tidy` once `value` has been collected. */
  watch?: (value: object) => void;
  tracker?: Tracker | undefined;
}

/** The host follows what becomes of the things that it lends, and of those that it borrows. */
export interface Tracker {
  /** It is handed over, for the first time or again. */
  lent(id: number, kind: number, value: object): void;
  /** The loan is over. `close` is there for an iterable that is being read. */
  released(id: number, close: (() => void) | undefined): void;
  /** Calls a lent function. */
  apply(fn: Operation, self: unknown, args: unknown[]): unknown;
  /** Opens a lent iterable. */
  iterate(iterable: AsyncIterable<unknown>): AsyncIterator<unknown>;
  /** Whether there is room for a batch of a lent iterable's items, and what one has cost. */
  mayBatch(): boolean;
  batched(count: number, weight: number): void;
  /** Meets a borrowed function that blocks. */
  borrowedFunction(remote: Operation, id: number, owner: () => object | undefined): void;
  /** A borrowed iterable has arrived, has given an item, or has ended or been dropped. */
  stream(id: number, event: "arrived" | "read" | "ended"): void;
  readonly items: {
    /** Counts what a borrowed iterable has given. Returns whether there is room for it. */
    tryToHold(id: number, bytes: number): boolean;
    /** Its reader is done with those. With `isOver`, it will read no more. */
    letGo(id: number, isOver: boolean): void;
  };
}

interface Exported {
  kind: number;
  value: object;
  /** For a method, the object that it was a field of, and what stands for the two in `exportIds`. */
  holder: object | undefined;
  key: object;
  /** Times sent and not yet released, so that a release cannot overtake a message that is still on its way. */
  count: number;
  cursor?: AsyncIterator<unknown> | undefined;
  /** A batch is being read from it, or its items have proved not to fit in one. */
  takesNoBatch?: boolean;
}

const usesThis = new WeakMap<object, boolean>();

/** Any other function is the same one wherever it turns up, as `removeListener` and its kin expect. */
function isMethod(fn: object): boolean {
  let known = usesThis.get(fn);
  if (known === undefined) {
    const source = Function.prototype.toString.call(fn);
    known = /\b(this|super)\b/.test(source) && !/^(async\s*)?(\(|[\w$]+\s*=>)|^class\b/.test(source);
    usesThis.set(fn, known);
  }
  return known;
}

const ignore = (): void => {};

/** The functions, promises, iterables and signals that one side has lent to the other, and those it has borrowed. */
export class References {
  /** The instance whose call is being answered. What the answer refers to may still need it. */
  owner: object | undefined;
  /** The ids of what the last message lent, for `takeBack`. */
  lastLent: number[] | undefined;
  /** A token has come home, or a signal has arrived, since these were last cleared. */
  sawToken = false;
  sawSignal = false;
  private readonly side: Side;
  private readonly signals: Signals;
  private readonly iterables: BorrowedIterables;
  private readonly exported = new Map<number, Exported>();
  private readonly exportIds = new Map<object, number>();
  private readonly methodKeys = new WeakMap<object, WeakMap<object, object>>();
  private readonly imported: WeakTable<object>;
  private readonly imports = new WeakMap<object, { id: number; owner: object | undefined }>();
  /** The exports of the message being encoded, to take back if it is refused. */
  private readonly journal: number[] = [];
  private lastId = 0;

  constructor(side: Side) {
    this.side = side;
    this.signals = new Signals(side);
    this.iterables = new BorrowedIterables(side);
    this.imported = new WeakTable((gone) => {
      eachCollected(gone, (id) => {
        side.tracker?.stream(id, "ended");
        side.tracker?.items.letGo(id, true);
      });
      side.notify("release", [gone]);
    }, side.watch);
  }

  get size(): number {
    return this.exported.size + this.imported.size + this.signals.size;
  }

  /** Whether this side still holds a function or an iterable of the other's. */
  get isBorrowing(): boolean {
    return this.imported.size > 0;
  }

  /** What the other side may do with what it borrowed. */
  readonly operations: LoanOperations = {
    apply: (id, args) => {
      const { value, holder } = this.lookUp(id, Ref.FUNCTION, Ref.ASYNC_FUNCTION);
      return (this.side.tracker ?? Reflect).apply(value as Operation, holder, args);
    },
    await: (id) => {
      const { value } = this.lookUp(id, Ref.PROMISE);
      this.release(id, 1);
      return value;
    },
    next: async (id, sent, ahead) => {
      const row = this.lookUp(id, Ref.ITERABLE);
      const batches =
        ahead > 0 &&
        !row.takesNoBatch &&
        endsWithItsLoop(row.value, this.cursorOf(row)) &&
        this.side.tracker?.mayBatch() !== false;
      const { done, value } = await (batches
        ? this.readBatch(id, row, ahead)
        : this.cursorOf(row).next(sent));
      if (done) row.cursor = undefined;
      return { done: Boolean(done), value };
    },
    batch: (id, text, bytes) => this.iterables.receive(id, { text, bytes: bytes as ArrayBuffer }),
    return: async (id) => {
      const row = this.lookUp(id, Ref.ITERABLE);
      // Even one that was never started, since a stream holds its source from the moment it is made.
      this.cursorOf(row);
      const stopping = stop(row);
      destroyNodeStream(row.value);
      await stopping;
    },
    release: (gone) => eachCollected(gone, (id, count) => this.release(id, count)),
    abort: (id, reason) => this.signals.abort(id, reason),
    forget: (gone) => eachCollected(gone, (id) => this.signals.forget(id)),
  };

  /** Encodes a call or an answer, and takes back what it exported if it is refused. */
  encode(kind: Kind, id: number, items: unknown[], boundary: Boundary, caller = 0): Packet {
    const start = this.journal.length;
    let lent: number[] | undefined;
    try {
      const packet = encode(kind, id, items, boundary, caller);
      if (this.journal.length !== start) lent = this.journal.splice(start);
      return packet;
    } catch (error) {
      this.takeBack(this.journal.splice(start));
      throw error;
    } finally {
      this.lastLent = lent;
    }
  }

  /** Ends the loans of a message that will never be read. */
  takeBack(lent: number[] | undefined): void {
    for (const id of lent ?? []) this.release(id, 1);
  }

  /** Lets go of a lent promise's value. The borrower gets this error instead. */
  revoke(id: number, error: Error): void {
    const row = this.lookUp(id, Ref.PROMISE);
    this.exportIds.delete(row.key);
    row.value = Promise.reject(error);
    (row.value as Promise<never>).catch(ignore);
  }

  /** Encodes the answer to a call. If the value is refused, the refusal is the answer. */
  answer(
    kind: typeof Kind.RETURN | typeof Kind.THROW,
    id: number,
    value: unknown,
    boundary: Boundary,
  ): Packet {
    try {
      return this.encode(kind, id, [value], boundary);
    } catch (error) {
      if (kind === Kind.RETURN) return this.answer(Kind.THROW, id, error, boundary);
      const fallback = this.side.refuse(
        "ERR_PLUGIN_VALUE",
        "What was thrown cannot cross the sandbox's boundary. Throw an Error.",
      );
      const tooLarge = error instanceof OffshootError && error.code === "ERR_PLUGIN_LIMIT";
      return this.encode(Kind.THROW, id, [tooLarge ? error : fallback], boundary);
    }
  }

  isImported(value: object): boolean {
    return this.imports.has(value);
  }

  refer(value: object, holder?: object): Reference | undefined {
    const home = this.imports.get(value);
    // The original would go on after the items that were read ahead, so such an iterable is lent as any other is.
    if (home && !this.iterables.isAhead(value)) return { kind: Ref.RETURNED, id: home.id, detail: "" };
    const tag = (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
    if (typeof value === "function")
      return this.lend(
        tag === "AsyncFunction" ? Ref.ASYNC_FUNCTION : Ref.FUNCTION,
        value,
        "",
        holder && isMethod(value) ? holder : undefined,
      );
    if (tag === "Promise") {
      // A rejection is the borrower's to handle from here on.
      (value as Promise<unknown>).catch(ignore);
      return this.lend(Ref.PROMISE, value);
    }
    if (this.side.isSignal(value)) return this.signals.refer(value);
    return Symbol.asyncIterator in value ? this.lend(Ref.ITERABLE, value, exactKindOf(value)) : undefined;
  }

  lend(kind: number, value: object, detail = "", holder?: object): Reference {
    const key = holder ? this.methodKey(holder, value) : value;
    let id = this.exportIds.get(key);
    if (id === undefined) {
      this.checkRoom(this.exported.size);
      id = this.lastId = nextId(this.lastId);
      this.exportIds.set(key, id);
      this.exported.set(id, { kind, value, holder, key, count: 0 });
    }
    (this.exported.get(id) as Exported).count++;
    this.journal.push(id);
    this.side.tracker?.lent(id, kind, value);
    return { kind, id, detail };
  }

  resolve(reference: Reference): unknown {
    const { kind, id } = reference;
    switch (kind) {
      case Ref.RETURNED:
        return this.lookUp(id, Ref.FUNCTION, Ref.ASYNC_FUNCTION, Ref.ITERABLE, Ref.OBJECT).value;
      case Ref.TOKEN:
        this.sawToken = true;
        return this.lookUp(id, Ref.TOKEN).value;
      case Ref.FUNCTION:
      case Ref.ASYNC_FUNCTION:
        return this.borrow(id, () => this.remoteFunction(id, kind === Ref.ASYNC_FUNCTION));
      case Ref.ITERABLE:
        if (this.imported.size < LIMITS.references) this.side.tracker?.stream(id, "arrived");
        return this.borrow(id, () =>
          this.iterables.make(id, reference.detail, (stream) => this.imports.get(stream)?.owner),
        );
      case Ref.SIGNAL:
        this.sawSignal = true;
        return this.signals.resolve(reference);
      case Ref.PROMISE:
        return this.side.callAsync("await", [id], this.owner);
      default:
        throw new Malformed("it holds an unknown kind of reference");
    }
  }

  borrow(id: number, make: () => object): object {
    this.checkRoom(this.imported.size);
    const value = this.imported.receive(id, make);
    this.imports.set(value, { id, owner: this.owner ?? this.imports.get(value)?.owner });
    return value;
  }

  checkRoom(held: number): void {
    if (held < LIMITS.references) return;
    const message = `More than ${LIMITS.references} functions, iterables or instances are held across the boundary. Release instances with \`using\`, and let the event loop turn so that dropped ones are collected.`;
    throw this.side.refuse("ERR_PLUGIN_LIMIT", message);
  }

  /** Tells the other side what has been dropped here. */
  tidy(thorough: boolean): void {
    if (thorough) this.imported.sweep();
    else this.imported.tidy();
    this.signals.tidy(thorough);
  }

  close(): void {
    for (const [id, { count }] of this.exported) this.release(id, count);
    this.signals.close();
  }

  private methodKey(holder: object, method: object): object {
    const keys = this.methodKeys.get(holder) ?? new WeakMap<object, object>();
    const key = keys.get(method) ?? {};
    this.methodKeys.set(holder, keys.set(method, key));
    return key;
  }

  private lookUp(id: number, ...kinds: number[]): Exported {
    const row = this.exported.get(id);
    if (row && kinds.includes(row.kind)) return row;
    throw this.side.refuse("ERR_PLUGIN_VALUE", "A message refers to something that was never shared.");
  }

  private release(id: number, count: number): void {
    const row = this.exported.get(id);
    if (!row) return;
    row.count -= count;
    if (row.count > 0) return;
    this.exported.delete(id);
    this.exportIds.delete(row.key);
    const close = row.cursor && ((): void => void stop(row).catch(ignore));
    if (this.side.tracker) this.side.tracker.released(id, close);
    else close?.();
  }

  private cursorOf(row: Exported): AsyncIterator<unknown> {
    const iterable = row.value as AsyncIterable<unknown>;
    row.cursor ??= this.side.tracker?.iterate(iterable) ?? iterable[Symbol.asyncIterator]();
    return row.cursor;
  }

  private readBatch(id: number, row: Exported, most: number): Promise<IteratorResult<unknown>> {
    const { side } = this;
    const cursor = this.cursorOf(row);
    const send = (batch: Batch): void => {
      const { text, bytes } = batch.finish();
      row.takesNoBatch = batch.hasRefused;
      if (batch.count > 0) side.notify("batch", [id, text, bytes]);
      side.tracker?.batched(batch.count, batch.weight);
    };
    row.takesNoBatch = true;
    return readAhead(cursor, Math.min(most, LIMITS.batchItems), copiesOnly(side.boundary()), send);
  }

  private remoteFunction(id: number, isAsync: boolean): Operation {
    const owner = (): object | undefined => this.imports.get(remote)?.owner;
    const { side } = this;
    // Not an arrow function, so that `new` gets as far as a clear error.
    function blocking(...args: unknown[]): unknown {
      if (!new.target) return side.call("apply", [id, args], owner());
      throw side.refuse(
        "ERR_PLUGIN_VALUE",
        "Classes do not cross the sandbox's boundary, so this cannot be called with `new`. Send a function that returns plain data, or make the class a pluggable.",
      );
    }
    const remote: Operation = isAsync
      ? markAsync((...args) => side.callAsync("apply", [id, args], owner()))
      : blocking;
    if (!isAsync) this.side.tracker?.borrowedFunction(remote, id, owner);
    return remote;
  }
}

async function stop(row: Exported): Promise<void> {
  const { cursor } = row;
  row.cursor = undefined;
  await cursor?.return?.();
}
