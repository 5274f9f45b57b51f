import { OffshootError } from "../sdk/errors.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import type { ConnectionOptions } from "./connection-options.ts";
import { faultError, staleError } from "./faults.ts";
import { guardedPromise } from "./guarded-promise.ts";
import { GuestRequests } from "./guest-requests.ts";
import { hostBoundary } from "./host-boundary.ts";
import { disarm, HostErrors, isAllocationFailure } from "./host-errors.ts";
import { type PendingCall, PendingCalls, UNASKED } from "./pending-calls.ts";
import type { GuestCode } from "./settings.ts";
import { createStackMapper } from "./stack.ts";
import type { Boundary } from "./wire/boundary.ts";
import { decode } from "./wire/decode.ts";
import { LIMITS } from "./wire/limits.ts";
import { type Fault, Kind, LOG_LEVELS, type Packet } from "./wire/messages.ts";
import { bodyOf, idOf, kindOf, nextId } from "./wire/packet.ts";
import type { References } from "./wire/references.ts";
import { clock } from "./wire/time.ts";

/** The host's end of the conversation with one isolate, from its start to its end. */
export class Connection implements ChannelListener {
  readonly references: References;
  readonly boundary: Boundary;
  readonly channel: Channel;
  readonly requests: GuestRequests;
  readonly pending = new PendingCalls(() => {
    this.channel.check();
    this.checkDeadline();
  });
  messageBytes = 0;
  /** A method has returned since it started. */
  answered = false;
  /** The host answered one of its asynchronous calls before it had loaded. */
  loadedAsync = false;
  private readonly options: ConnectionOptions;
  private readonly code: GuestCode;
  private readonly errors: HostErrors;
  /** What waits for the plugin to load. */
  private held: Packet[] | undefined = [];
  private loadSent = false;
  /** The call whose answer is being decoded. */
  private answering: PendingCall | undefined;
  private lastId = 0;
  private end: { why: string; cause?: unknown } | undefined;

  constructor(options: ConnectionOptions) {
    const errors = new HostErrors(
      options.plugin,
      options.root,
      createStackMapper({ map: () => this.code.map() }, options.folder),
    );
    const { references, boundary } = hostBoundary(this, errors, options, (cost) => {
      this.messageBytes += cost;
    });
    this.options = options;
    this.errors = errors;
    this.references = references;
    this.boundary = boundary;
    this.requests = new GuestRequests(
      this,
      { ...options.operations, ...this.references.operations },
      options.budget,
    );
    this.channel = options.open(this);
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
    return this.requests.depth > 0;
  }

  get ended(): boolean {
    return this.end !== undefined;
  }

  /** Blocks until the guest answers, or a limit stops it. */
  call(operation: string, args: unknown[], owner?: object): unknown {
    const { nested } = this;
    if (this.held && !nested) this.loadBlocking();
    const packet = this.encodeCall(nested ? Kind.CALL_NESTED : Kind.CALL_BLOCKING, operation, args);
    let outcome: { failed: boolean; value: unknown } | undefined;
    const settle =
      (failed: boolean): PendingCall["resolve"] =>
      (value) => {
        outcome = { failed, value };
      };
    const isMethod = isMethodCall(operation);
    this.pending.add(idOf(packet), {
      since: clock(),
      owner,
      spent: nested,
      isMethod,
      resolve: settle(false),
      reject: settle(true),
    });
    this.block(packet, () => outcome !== undefined);
    if (outcome?.failed) throw outcome.value;
    return outcome?.value;
  }

  callAsync(operation: string, args: unknown[], owner?: object): Promise<unknown> {
    const start = (resolve: PendingCall["resolve"], reject: PendingCall["reject"]): void => {
      this.startLoading();
      // A promise in an answer carries on that call, under its deadline. Only the first gets running time.
      const parent = operation === "await" ? this.answering : undefined;
      const follows = parent ? parent.spent : this.nested || owner === UNASKED;
      const packet = this.encodeCall(follows ? Kind.CALL_FOLLOWING : Kind.CALL, operation, args);
      if (parent) parent.spent = true;
      const [since, spent] = [parent?.since ?? clock(), follows || parent !== undefined];
      this.pending.add(idOf(packet), {
        since,
        owner,
        spent,
        isMethod: isMethodCall(operation),
        resolve,
        reject,
      });
      this.pending.watch();
      this.send(packet);
    };
    return guardedPromise(start, this.reportIgnored);
  }

  notify(operation: string, args: unknown[]): void {
    if (this.end) return;
    // A guest that is blocked on the host takes no notices, and may be looping until it sees the abort.
    if (operation === "abort" && this.nested) this.call(operation, args);
    else this.send(this.references.encode(Kind.NOTICE, 0, [operation, ...args], this.boundary));
  }

  /** For a rejection that the application did not handle. */
  readonly reportIgnored = (error: unknown): void => {
    // The end of an isolate is announced once, however many calls it fails.
    if (this.end && error instanceof OffshootError) return;
    const wrapped = (): Error =>
      Object.assign(new Error("A promise was rejected.", { cause: error }), { plugin: this.options.plugin });
    this.options.onUncaught(error instanceof Error ? error : wrapped());
  };

  /** `why` completes "This object can no longer be used: ...". */
  close(why: string): void {
    if (this.finish(why, staleError(this.options.plugin, why))) this.options.onEnd();
  }

  stale(): OffshootError | undefined {
    return this.end && staleError(this.options.plugin, this.end.why, this.end.cause);
  }

  fail(fault: Fault): void {
    const reason = fault.reason === "timeout" && !this.busy ? "background" : fault.reason;
    this.abandon(
      faultError(this.options.plugin, this.options.budget, { ...fault, reason }),
      fault.blameless === true,
    );
  }

  receive(packet: Packet): void {
    if (this.end) return;
    const kind = kindOf(packet);
    try {
      if (kind === Kind.RETURN || kind === Kind.THROW) this.settle(packet, kind === Kind.THROW);
      else if (kind === Kind.CALL_BLOCKING) this.answerBlocking(packet);
      else if (kind === Kind.CALL) this.requests.serveAsync(packet).then(this.answerAsync).catch(this.broken);
      else if (kind === Kind.LOG) this.options.onLog(LOG_LEVELS[idOf(packet)] ?? "log", bodyOf(packet));
      else if (kind === Kind.NOTICE) this.requests.serveNotice(packet);
      else this.reportIgnored(disarm(this.decode(packet, UNASKED)[0], this.options.plugin));
    } catch {
      this.broken();
    }
  }

  decode(packet: Packet, owner: object | undefined): unknown[] {
    this.messageBytes = packet.text.length * 2 + (packet.bytes?.byteLength ?? 0);
    this.references.owner = owner;
    try {
      return decode(packet, this.boundary);
    } finally {
      this.references.owner = undefined;
      this.errors.messageBytes = this.messageBytes;
    }
  }

  private readonly broken = (): void =>
    this.fail({ reason: "crashed", detail: "it sent a message that the host could not use" });

  private send(packet: Packet): void {
    if (this.held) this.held.push(packet);
    else this.channel.send(packet);
  }

  private abandon(error: unknown, blameless: boolean): void {
    const duringCall = this.busy;
    if (this.finish("its isolate was stopped", error, error))
      this.options.onEnd({ error, blameless, duringCall });
  }

  private finish(why: string, error: unknown, cause?: unknown): boolean {
    if (this.end) return false;
    this.end = { why, cause };
    this.channel.close(cause === undefined && this.pending.size === 0);
    this.pending.rejectAll(error);
    this.references.close();
    return true;
  }

  private loadPacket(): Packet {
    const packet = this.encodeCall(Kind.CALL, "load", [this.code.code, this.options.setup]);
    const resolve = (): void => {
      const held = this.held ?? [];
      this.held = undefined;
      for (const waiting of held) this.channel.send(waiting);
    };
    const reject = (error: unknown): void => this.abandon(error, false);
    this.loadSent = true;
    this.pending.add(idOf(packet), {
      since: clock(),
      owner: undefined,
      spent: true,
      isMethod: false,
      resolve,
      reject,
    });
    return packet;
  }

  private startLoading(): void {
    if (this.loadSent || this.end) return;
    this.channel.send(this.loadPacket());
    this.pending.watch();
  }

  private loadBlocking(): void {
    if (this.end) return;
    if (this.options.loadsAsync) {
      this.startLoading();
      throw faultError(this.options.plugin, this.options.budget, { reason: "loading" });
    }
    this.block(this.loadSent ? undefined : this.loadPacket(), () => !this.held || this.ended);
    const end = this.end as Connection["end"];
    if (end) throw end.cause ?? this.stale();
  }

  private block(packet: Packet | undefined, done: () => boolean): void {
    let waits = 0;
    this.channel.block(packet, () => {
      if (!done() && ++waits % 16 === 0) this.checkDeadline();
      return done();
    });
  }

  private checkDeadline(): void {
    const { deadline_ms } = this.options.budget;
    if (this.pending.olderThan(deadline_ms) && clock() - this.channel.readyAt > deadline_ms)
      this.fail({ reason: "deadline" });
  }

  private encodeCall(kind: Kind, operation: string, args: unknown[]): Packet {
    if (this.end) throw this.stale();
    if (this.pending.size >= LIMITS.pendingCalls) {
      throw this.boundary.refuse(
        "ERR_PLUGIN_LIMIT",
        `${LIMITS.pendingCalls} calls are pending. Await some first.`,
      );
    }
    if (kind === Kind.CALL || kind === Kind.CALL_BLOCKING) this.requests.creditCall();
    this.lastId = nextId(this.lastId);
    const packet = this.references.encode(kind, this.lastId, [operation, ...args], this.boundary);
    // A getter among the arguments may have called the plugin, and ended it.
    if (this.end) throw this.stale();
    return packet;
  }

  private settle(packet: Packet, threw: boolean): void {
    const id = idOf(packet);
    const call = this.pending.get(id);
    if (!call) return;
    let [failed, value]: [boolean, unknown] = [threw, undefined];
    this.answering = call;
    try {
      value = this.decode(packet, call.owner)[0];
    } catch (error) {
      [failed, value] = [true, error];
    }
    this.answering = undefined;
    if (failed && isAllocationFailure(value)) this.fail({ reason: "memory" });
    if (!this.pending.remove(id)) return;
    this.answered ||= call.isMethod && !failed;
    if (failed) call.reject(disarm(value, this.options.plugin));
    else call.resolve(value);
  }

  private answerBlocking(packet: Packet): void {
    const started = clock();
    const answer = this.requests.serveBlocking(packet);
    this.checkDeadline();
    if (!this.end) this.channel.answer(answer, clock() - started);
  }

  private readonly answerAsync = (answer: Packet | undefined): void => {
    this.loadedAsync ||= this.held !== undefined;
    if (answer && !this.end) this.channel.send(answer);
  };
}

function isMethodCall(operation: string): boolean {
  return operation === "call" || operation === "callExport";
}
