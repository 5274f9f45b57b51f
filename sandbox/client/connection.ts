import type { OffshootError } from "../../sdk/errors.ts";
import type { Boundary } from "../wire/boundary.ts";
import { decode } from "../wire/decode.ts";
import { LIMITS } from "../wire/limits.ts";
import { type Fault, Kind, type Packet, Ref, type Report } from "../wire/messages.ts";
import type { GuestArguments, GuestOperation } from "../wire/operations.ts";
import { bodyOf, callerOf, idOf, isAnswer, kindOf, nextId, sizeOf } from "../wire/packet.ts";
import type { References } from "../wire/references.ts";
import { clock } from "../wire/time.ts";
import { currentContext, outsideContext } from "./async-context.ts";
import { Callers } from "./callers.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import type { ConnectionOptions } from "./connection-options.ts";
import { Deadlines } from "./deadlines.ts";
import { bystanderError, deadlineError, faultError, noPlaceError, staleError } from "./faults.ts";
import { guardedPromise } from "./guarded-promise.ts";
import { GuestOutput } from "./guest-output.ts";
import { GuestRequests } from "./guest-requests.ts";
import { HostAccount } from "./host-account.ts";
import { hostBoundary } from "./host-boundary.ts";
import { disarm, HostErrors, isAllocationFailure } from "./host-errors.ts";
import { LateChannel } from "./late-channel.ts";
import { Loans } from "./loans.ts";
import { BY_GUEST, type PendingCall, PendingCalls } from "./pending-calls.ts";
import { PromisedValues } from "./promised-values.ts";
import { type Outcome, Relay, unwrap } from "./relay.ts";
import { SendQueue } from "./send-queue.ts";
import type { GuestCode } from "./settings.ts";
import { currentSponsor, noteCaused, unsponsored } from "./sponsor.ts";
import { StackMapper } from "./stack.ts";

/** A call this small is bounded by the count of pending calls alone, so that what is under way can finish. */
const SMALL_CALL = 256;

/** These end in the application's own code. A power, such as storage, could read the object behind a token. */
const TAKE_TOKENS = new Set<unknown>(["pair", "define", "member", "static", "service", "call", "get"]);

const GUESTS_OWN = new Set<unknown>([Ref.INSTANCE, Ref.PLAIN_INSTANCE, Ref.RETURNED]);

const doNothing = (): void => {};

/** The host's end of the conversation with one isolate, from its start to its end. */
export class Connection implements ChannelListener {
  readonly references: References;
  readonly boundary: Boundary;
  readonly channel: Channel;
  readonly pending: PendingCalls;
  readonly account: HostAccount;
  readonly callers: Callers = new Callers();
  readonly queue: SendQueue;
  readonly output: GuestOutput;
  private readonly deadlines: Deadlines;
  readonly loans: Loans = new Loans(this);
  /** What its runner last said of the guest. */
  report: Report = { cpuMs: 0, backgroundMs: 0, callMs: 0, memoryBytes: 0, origin: 0, done: 0 };
  /** The memory that the message decoded last may take up, and its promises, if it has any. */
  messageBytes = 0;
  promised: PromisedValues | undefined;
  /** A method has returned since it started. */
  answered = false;
  /** The host answered one of its asynchronous calls before it had loaded. */
  loadedAsync = false;
  /** Set if a fault ended the isolate: the error for the calls that were not its cause. */
  bystanderError: unknown;
  private readonly boundaryWithTokens: Boundary;
  private readonly options: ConnectionOptions;
  private readonly code: GuestCode;
  private readonly errors: HostErrors;
  private readonly requests: GuestRequests;
  private loadSent = false;
  private blockedDepth = 0;
  /** The call whose answer is being decoded. */
  private answering: PendingCall | undefined;
  private encodedCost = 0;
  /** Counts the guest's own objects among the arguments of constructions. */
  private ownGiven = 0;
  /** The application has called since the guest last collected, which pays for the next collection. */
  private wasCalled = false;
  private lastId = 0;
  private end: { why: string; cause?: unknown } | undefined;

  constructor(options: ConnectionOptions) {
    const { budget } = options;
    this.options = options;
    const stacks = new StackMapper(() => this.code, options.folder);
    this.errors = new HostErrors(options.origin, options.root, stacks.frames);
    ({ references: this.references, boundary: this.boundary } = hostBoundary(this, this.errors, options, {
      decoded: (cost) => (this.messageBytes += cost),
      encoded: (cost) => (this.encodedCost = cost),
    }));
    this.boundaryWithTokens = {
      ...this.boundary,
      refer: (value, holder) => {
        const reference = this.boundary.refer(value, holder);
        if (GUESTS_OWN.has(reference?.kind)) this.ownGiven++;
        return reference;
      },
      tokenFor: (value, description) => this.references.lend(Ref.TOKEN, value, description),
    };
    this.pending = new PendingCalls(budget.deadline_ms, () => {
      this.channel.checkLiveness();
      this.deadlines.check();
    });
    this.account = new HostAccount(budget, {
      openCalls: () => this.pending.awaited,
      fieldBytes: options.fieldBytes,
      overspent: () => this.stop(this.busy ? "hostTime" : "background"),
    });
    this.output = new GuestOutput(this, {
      ...options,
      onLog(level, text) {
        // Written to a stream, a stack comes a line at a time, and a dropped frame leaves nothing.
        const mapped = stacks.text(text);
        if (mapped || !text) options.onLog(level, mapped);
      },
    });
    this.deadlines = new Deadlines(this, () => deadlineError(options.origin, budget, this.isWaiting));
    this.requests = new GuestRequests(this, { ...options.operations, ...this.references.operations });
    this.channel = outsideContext(() => options.open(this));
    this.queue = new SendQueue(this.channel, this.account, this.pending, budget, () => this.blocked);
    try {
      this.code = options.code();
    } catch (error) {
      this.channel.close(true);
      throw error;
    }
  }

  get busy(): boolean {
    return this.pending.busy;
  }

  /** The host is running on behalf of one of the guest's blocking calls. */
  get nested(): boolean {
    return this.requests.isBeingServed();
  }

  get blocked(): boolean {
    return this.blockedDepth > 0;
  }

  get ended(): boolean {
    return this.end !== undefined;
  }

  /** The host is at work on something that the guest asked for, or the guest has yet to act on the answer. */
  get isServing(): boolean {
    return this.requests.open > 0 || this.queue.hasUnreadAnswers;
  }

  private get isWaiting(): boolean {
    return this.channel instanceof LateChannel && this.channel.isWaiting;
  }

  /** The isolate has waited for a place, and `connect` takes it. */
  placed(connect: () => void): void {
    try {
      outsideContext(connect);
      this.startLoading();
    } catch (error) {
      this.abort(error, true);
    }
  }

  /** Blocks until the guest answers, or a limit stops it. */
  call<Name extends GuestOperation>(operation: Name, args: GuestArguments<Name>, owner?: object): unknown {
    const { nested } = this;
    if (!nested) this.loadBlocking();
    let outcome: Outcome | undefined;
    const kind = nested ? Kind.CALL_NESTED : Kind.CALL_BLOCKING;
    const start = (): void =>
      this.start(kind, operation, args, owner, (failed, value) => (outcome = { failed, value }));
    this.block(start, () => outcome !== undefined, nested ? this.requests.relayCount : 0);
    return unwrap(outcome as unknown as Outcome);
  }

  /** The same call on another plugin's behalf, which leaves the host free. */
  relay<Name extends GuestOperation>(operation: Name, args: GuestArguments<Name>, owner?: object): Relay {
    const { nested } = this;
    const after = nested ? this.requests.relayCount : 0;
    const relay = new Relay(this.requests, (done) => {
      const isStuck = !nested && !this.queue.loaded && this.options.loadsAsync;
      if (isStuck) relay.settle({ failed: true, value: this.stillLoading() });
      else this.block(doNothing, done, after);
    });
    this.startLoading();
    const kind = nested ? Kind.CALL_NESTED : Kind.CALL_BLOCKING;
    this.start(kind, operation, args, owner, (failed, value) => relay.settle({ failed, value }));
    this.pending.watch();
    return relay;
  }

  /** `isNew`: it is no part of a request that is under way, so it can be shed. */
  callAsync<Name extends GuestOperation>(
    operation: Name,
    args: GuestArguments<Name>,
    owner?: object,
    isNew = false,
  ): Promise<unknown> {
    return guardedPromise((resolve, reject) => {
      this.startLoading();
      if (isNew && this.queue.isBacklogged)
        throw this.overloaded("Calls have been waiting for it for over a fifth of deadline_ms.");
      // A promise in an answer carries on that call, under its deadline. Only the first gets CPU time.
      const parent = operation === "await" ? this.answering : undefined;
      const follows = parent
        ? !parent.canFund
        : this.nested || owner === BY_GUEST || this.sponsor() === this.account;
      if (parent) parent.canFund = false;
      if (operation === "await") this.promised ??= new PromisedValues(this.account);
      const streamId = operation === "next" ? (args[0] as number) : 0;
      const settle = (failed: boolean, value: unknown): void => {
        if (failed) reject(value);
        else if (streamId && !this.loans.items.tryToHold(streamId, this.messageBytes))
          reject(this.overfull());
        else resolve(value);
      };
      this.start(follows ? Kind.CALL_UNFUNDED : Kind.CALL, operation, args, owner, settle, parent);
      this.pending.watch();
    }, this.output.reportIgnored);
  }

  notify<Name extends GuestOperation>(operation: Name, args: GuestArguments<Name>): void {
    if (this.end) return;
    const encode = (): Packet => this.references.encode(Kind.NOTICE, 0, [operation, ...args], this.boundary);
    if (operation !== "abort") {
      // A batch is part of the answer that follows it.
      if (operation === "batch") this.queue.addAnswer(encode());
      else this.queue.addNotice(encode(), "last");
      return;
    }
    // An abort goes ahead, for the calls that are running, and again in order, for those that have yet to begin.
    // A guest that is blocked on the host takes no notices, and may be looping until it sees the abort.
    if (this.nested) this.call(operation, args);
    else if (!this.queue.isEmpty) this.queue.addNotice(encode(), "first");
    if (!this.end) this.queue.addNotice(encode(), "inOrder");
  }

  answer(packet: Packet, servedMs?: number, afterCall = 0): void {
    if (servedMs !== undefined) this.deadlines.check();
    if (this.end) return;
    if (servedMs !== undefined) this.channel.answer(packet, servedMs);
    else {
      this.loadedAsync ||= !this.queue.loaded;
      this.queue.addAnswer(packet, this.pending.get(afterCall));
    }
    this.loans.collectIfGrown();
  }

  collect(done: (ms: number) => void): void {
    const started = clock();
    const kind = this.wasCalled ? Kind.CALL : Kind.CALL_UNFUNDED;
    const settle = (failed: boolean): void => done((!failed && this.report.callMs) || clock() - started);
    this.wasCalled = false;
    try {
      outsideContext(() => this.start(kind, "collect", [], BY_GUEST, settle));
      this.pending.watch();
    } catch {
      done(0);
    }
  }

  /** `why` completes "This object can no longer be used: ...". */
  close(why: string): void {
    const error = staleError(this.options.origin, why);
    if (this.finish(why, () => error)) this.options.onEnd();
  }

  stale(): OffshootError | undefined {
    return this.end && staleError(this.options.origin, this.end.why, this.end.cause);
  }

  overfull(): Error {
    const message = "The host holds too much data for its calls. Await some before making more.";
    return this.boundary.refuse("ERR_PLUGIN_LIMIT", message);
  }

  /** Ends the isolate for what the guest has just had the host do. */
  stop(reason: Fault["reason"]): void {
    this.fail({ reason, call: this.report.origin });
  }

  fail(fault: Fault, report = this.report): void {
    if (this.end) return;
    this.report = report;
    const reason = fault.reason === "timeout" && !this.busy ? "background" : fault.reason;
    const error = faultError(this.options.origin, this.options.budget, { ...fault, reason });
    const culprit = fault.blameless ? 0 : (fault.call ?? this.pending.all()[0]?.id);
    const sponsor = this.pending.get(culprit ?? 0)?.sponsor;
    if (sponsor !== this.account) sponsor?.spendElsewhere(this.options.budget.timeout_ms, true);
    // Every call that waits for the plugin to load is a cause of the loading.
    const others = this.queue.loaded ? bystanderError(error) : error;
    this.abort(error, fault.blameless === true, others, culprit);
  }

  receive(packet: Packet, report: Report): void {
    if (this.end) return;
    const backgroundMs = report.backgroundMs - this.report.backgroundMs;
    // The application's code may have blocked on a plugin in the middle of another message.
    const { messageBytes, promised } = this;
    this.report = report;
    try {
      if (isAnswer(packet)) this.settle(packet);
      this.queue.progress(report, this.turnEnded);
      if (!isAnswer(packet) && kindOf(packet) !== Kind.REPORT) this.dispatch(packet);
      if (backgroundMs > 0) this.account.spend(backgroundMs);
      this.queue.flow();
    } catch {
      this.broken();
    }
    this.messageBytes = messageBytes;
    this.promised = promised;
  }

  decode(packet: Packet, owner: object | undefined): unknown[] {
    this.messageBytes = packet.text.length * 2 + (packet.bytes?.byteLength ?? 0);
    this.promised = this.answering?.promised;
    this.references.owner = owner;
    try {
      this.references.sawToken = this.references.sawSignal = false;
      const items = decode(packet, this.boundary);
      if (
        !this.references.sawToken ||
        TAKE_TOKENS.has(isAnswer(packet) ? this.answering?.operation : items[0])
      )
        return items;
      throw this.boundary.refuse(
        "ERR_PLUGIN_VALUE",
        "A constructor's argument that cannot cross can only be handed back to the application.",
      );
    } finally {
      this.references.owner = undefined;
      this.errors.messageBytes = this.messageBytes;
    }
  }

  readonly broken = (): void =>
    this.fail({
      reason: "crashed",
      detail: "it sent a message that the host could not use",
      call: this.report.origin,
    });

  private readonly turnEnded = (call: PendingCall): void => {
    if (call.owner !== BY_GUEST && this.pending.get(call.id) === call) this.callers.waits(call);
  };

  private dispatch(packet: Packet): void {
    const kind = kindOf(packet);
    if (kind === Kind.RENEW) this.deadlines.renew(idOf(packet));
    else if (kind === Kind.ABANDON) this.deadlines.forgetAbandoned(idOf(packet), bodyOf(packet) === "");
    else {
      const caller = this.callers.contextOf(this.pending.get(callerOf(packet)), this.report.origin);
      caller.runInAsyncScope(() => {
        if (kind === Kind.CALL_BLOCKING) this.requests.serveBlocking(packet, caller);
        else if (kind === Kind.CALL) this.requests.serveAsync(packet, caller).catch(this.broken);
        else if (kind === Kind.NOTICE) this.requests.serveNotice(packet, caller);
        else unsponsored(() => this.output.announce(packet));
      });
    }
  }

  private abort(error: unknown, blameless: boolean, others = error, culprit = 0): void {
    const duringCall = this.busy;
    const errorOf = ({ id, kind }: PendingCall): unknown =>
      id === culprit || kind === Kind.CALL_NESTED ? error : others;
    this.bystanderError ??= others;
    if (this.finish("its isolate was stopped", errorOf, error))
      outsideContext(() => this.options.onEnd({ error, blameless, duringCall }));
  }

  private finish(why: string, errorOf: (call: PendingCall) => unknown, cause?: unknown): boolean {
    if (this.end) return false;
    this.end = { why, cause };
    this.channel.close(cause === undefined && !this.pending.some(({ operation }) => operation !== "collect"));
    this.queue.close();
    this.deadlines.close();
    for (const call of this.pending.all()) this.failCall(call, errorOf(call));
    this.pending.close();
    this.references.close();
    this.loans.close();
    this.account.close();
    return true;
  }

  failCall(call: PendingCall, error: unknown): void {
    if (this.remove(call)) call.context.runInAsyncScope(call.settle, undefined, true, error);
  }

  private remove(call: PendingCall): boolean {
    if (!this.pending.remove(call)) return false;
    this.callers.ended(call);
    if (call.sponsor && call.sponsor !== this.account) this.account.endSponsored(call.sponsor);
    return true;
  }

  /** Who pays for a call that is made now. A plugin pays for those that it leads the host or others to make to it. */
  private sponsor(): HostAccount | undefined {
    const sponsor = currentSponsor();
    return sponsor?.worksFor(this.account) ? this.account : sponsor;
  }

  private startLoading(): void {
    if (this.loadSent || this.end || this.isWaiting) return;
    this.loadSent = true;
    const settle = (failed: boolean, error: unknown): void => {
      if (failed) this.abort(error, false);
      else this.queue.loaded = true;
    };
    // The code that runs as a plugin loads is no one caller's.
    outsideContext(() => {
      this.channel.provide(this.code);
      this.start(Kind.CALL, "load", [this.options.setup], undefined, settle);
    });
    this.pending.watch();
  }

  private loadBlocking(): void {
    if (this.queue.loaded || this.end) return;
    if (this.isWaiting) (this.channel as LateChannel).hurry();
    if (this.isWaiting && !this.end) throw noPlaceError(this.options.origin);
    if (this.blocked && this.channel.isInline)
      throw this.stillLoading("Its modules are loading inline, further up this stack");
    if (this.options.loadsAsync) {
      this.startLoading();
      throw this.stillLoading();
    }
    this.block(
      () => this.startLoading(),
      () => this.queue.loaded || this.ended,
      0,
    );
    const end = this.end as Connection["end"];
    if (end) throw end.cause ?? this.stale();
  }

  private stillLoading(detail = "Its modules await the host as they load"): OffshootError {
    return faultError(this.options.origin, this.options.budget, { reason: "loading", detail });
  }

  /** `afterRelay`: the guest's relays up to this number wait for the host's own stack, and cannot be finished. */
  private block(start: () => void, done: () => boolean, afterRelay: number): void {
    let waits = 0;
    this.blockedDepth++;
    try {
      this.channel.block(start, () => {
        if (done()) return true;
        this.requests.driveRelays(afterRelay);
        if (++waits % 16 === 0) this.deadlines.check();
        return done();
      });
    } finally {
      this.blockedDepth--;
    }
  }

  private start(
    kind: Kind,
    operation: GuestOperation,
    args: unknown[],
    owner: object | undefined,
    settle: PendingCall["settle"],
    parent?: PendingCall,
  ): void {
    const { account, pending, references } = this;
    if (this.end) throw this.stale();
    if (pending.size >= LIMITS.pendingCalls)
      throw this.overloaded(`${LIMITS.pendingCalls} calls are pending.`);
    const isFunded = kind === Kind.CALL || kind === Kind.CALL_BLOCKING;
    const isAsync = kind === Kind.CALL || kind === Kind.CALL_UNFUNDED;
    const context = parent?.context ?? currentContext();
    // A call with no CPU time of its own runs on what the plugin has.
    const sponsor = parent ? parent.sponsor : isFunded ? this.sponsor() : undefined;
    this.lastId = nextId(this.lastId);
    const { lastId: id, ownGiven } = this;
    const boundary = operation === "construct" ? this.boundaryWithTokens : this.boundary;
    const packet = this.loans.lendingIn(context, () =>
      references.encode(kind, id, [operation, ...args], boundary),
    );
    const [lent, size] = [references.lastLent, sizeOf(packet)];
    // A getter among the arguments may have called the plugin, and ended it.
    if (
      this.end ||
      (size > SMALL_CALL && account.queuedBytes > 0 && account.queuedBytes + size > account.limitBytes)
    ) {
      references.takeBack(lent);
      throw (
        this.stale() ??
        this.overloaded(`The calls that wait for it hold ${LIMITS.hostMemoryFactor} times memory_mb.`)
      );
    }
    const call: PendingCall = {
      id,
      kind,
      operation,
      root: parent?.root ?? parent,
      promised: operation === "await" ? this.promised : undefined,
      since: parent?.since ?? pending.now(),
      owner,
      context,
      sponsor,
      lent,
      weight: operation === "load" ? 0 : size + this.encodedCost,
      isDeferrable: operation === "construct" && isAsync && ownGiven === this.ownGiven,
      canFund: isFunded && !parent && operation !== "load" && owner !== BY_GUEST,
      settle,
    };
    this.wasCalled ||= call.canFund;
    if (sponsor && sponsor !== account) account.beginSponsored(sponsor);
    if (call.canFund && sponsor !== account) account.creditCall(sponsor);
    if (!isFunded) noteCaused(account, id);
    pending.add(call);
    this.queue.addCall(packet, call);
    if (lent) this.loans.collectIfGrown();
  }

  private overloaded(problem: string): Error {
    return this.boundary.refuse("ERR_PLUGIN_LIMIT", `${problem} Await some before making more.`);
  }

  private settle(packet: Packet): void {
    const call = this.pending.get(idOf(packet));
    if (call) call.context.runInAsyncScope(this.settleCall, this, call, packet);
    // An answer that came too late is read all the same, so that what it lends is given back.
    else if (this.queue.loaded) outsideContext(() => this.account.timed(() => this.read(packet, undefined)));
  }

  private settleCall(call: PendingCall, packet: Packet): void {
    const { callMs } = this.report;
    const { failed, value } =
      call.operation === "await" ? this.readPromised(packet, call) : this.read(packet, call);
    if (failed && isAllocationFailure(value)) this.fail({ reason: "memory", call: call.id });
    if (!this.remove(call)) return;
    this.queue.end(call);
    this.answered ||= !failed && (call.operation === "call" || call.operation === "callExport");
    if (call.owner !== BY_GUEST && call.operation !== "await") this.output.creditCall();
    call.sponsor?.spendElsewhere(callMs, false);
    call.settle(failed, failed ? disarm(value, this.options.origin) : value);
  }

  /** One message can hold any number of promises, so their values are charged for. */
  private readPromised(packet: Packet, call: PendingCall): Outcome {
    const { account } = this;
    const outcome = account.timed(() => this.read(packet, call));
    const message = `The values of its promises take up over ${LIMITS.hostMemoryFactor} times memory_mb.`;
    return call.promised?.add(this.messageBytes)
      ? outcome
      : { failed: true, value: this.boundary.refuse("ERR_PLUGIN_LIMIT", message) };
  }

  private read(packet: Packet, call: PendingCall | undefined): Outcome {
    const outer = this.answering;
    this.answering = call;
    try {
      return {
        failed: kindOf(packet) === Kind.THROW,
        value: this.decode(packet, call ? call.owner : BY_GUEST)[0],
      };
    } catch (error) {
      return { failed: true, value: error };
    } finally {
      this.answering = outer;
    }
  }
}
