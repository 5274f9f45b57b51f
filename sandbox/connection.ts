import type { OffshootError } from "../sdk/errors.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import { faultError, staleError } from "./faults.ts";
import { disarm, HostErrors } from "./host-errors.ts";
import { PendingCalls } from "./pending-calls.ts";
import type { Budget, GuestCode } from "./settings.ts";
import { createStackMapper } from "./stack.ts";
import type { Boundary } from "./wire/boundary.ts";
import { decode } from "./wire/decode.ts";
import { LIMITS } from "./wire/limits.ts";
import {
  type Fault,
  Kind,
  LOG_LEVELS,
  type LogLevel,
  type Packet,
  type Reference,
  type Setup,
} from "./wire/messages.ts";
import { nodeValues } from "./wire/node-values.ts";
import { bodyOf, idOf, kindOf, nextId } from "./wire/packet.ts";
import { type Operation, References } from "./wire/references.ts";
import { clock } from "./wire/time.ts";

export interface ConnectionOptions {
  plugin: string;
  /** The project, whose path is kept out of errors, and the plugin's folder within it, for stack traces. */
  root: string;
  folder: string;
  budget: Budget;
  code: GuestCode;
  setup: Setup;
  open(listener: ChannelListener): Channel;
  /** What the guest may ask for. The arguments are hostile. */
  operations: Record<string, Operation>;
  /** How instances of pluggables cross. */
  refer(value: object): Reference | undefined;
  resolve(reference: Reference): object | undefined;
  watch(value: object): void;
  onLog(level: LogLevel, message: string): void;
  onUncaught(error: Error): void;
  /** The isolate is gone. There is a failure unless the host closed it. */
  onEnd(failure?: { error: unknown; blameless: boolean; duringCall: boolean }): void;
}

/** The host's end of the conversation with one isolate, from its start to its end. */
export class Connection implements ChannelListener {
  readonly references: References;
  readonly channel: Channel;
  private readonly options: ConnectionOptions;
  private readonly boundary: Boundary;
  private readonly operations: Map<unknown, Operation>;
  private readonly pending = new PendingCalls(() => {
    this.channel.check();
    this.checkDeadline();
  });
  /** Calls that wait for the plugin to load. */
  private held: Packet[] | undefined = [];
  private loadSent = false;
  /** How many of the guest's blocking calls are being served further up the stack. */
  private serving = 0;
  private lastId = 0;
  private end: { why: string; cause?: unknown } | undefined;

  constructor(options: ConnectionOptions) {
    const errors = new HostErrors(
      options.plugin,
      options.root,
      createStackMapper({ map: options.code.map }, options.folder),
    );
    this.options = options;
    this.references = new References({
      call: (operation, args, owner) => this.call(operation, args, owner),
      callAsync: (operation, args, owner) => this.callAsync(operation, args, owner),
      notify: (operation, args) => this.notify(operation, args),
      refuse: errors.refuse,
      isSignal: (value): value is AbortSignal => value instanceof AbortSignal,
      makeController: () => new AbortController(),
      makeAbortReason: (name, message) => new DOMException(message, name),
      watch: options.watch,
    });
    this.boundary = {
      ...nodeValues,
      describeError: errors.describeError,
      reviveError: errors.reviveError,
      refuse: errors.refuse,
      refer: (value) => options.refer(value) ?? this.references.refer(value),
      resolve: (reference) => options.resolve(reference) ?? this.references.resolve(reference),
    };
    this.operations = new Map(Object.entries({ ...options.operations, ...this.references.operations }));
    this.channel = options.open(this);
  }

  get busy(): boolean {
    return this.pending.size > 0;
  }

  /** The host is running on behalf of one of the guest's blocking calls. */
  get nested(): boolean {
    return this.serving > 0;
  }

  get ended(): boolean {
    return this.end !== undefined;
  }

  /** Blocks until the guest answers, or a limit stops it. */
  call(operation: string, args: unknown[], owner?: object): unknown {
    if (this.held && this.serving === 0) this.loadBlocking();
    const packet = this.encodeCall(this.serving > 0 ? Kind.CALL_NESTED : Kind.CALL_BLOCKING, operation, args);
    let outcome: { failed: boolean; value: unknown } | undefined;
    const settle = (failed: boolean) => (value: unknown) => {
      outcome = { failed, value };
    };
    this.pending.add(idOf(packet), owner, settle(false), settle(true));
    this.block(packet, () => outcome !== undefined);
    if (outcome?.failed) throw outcome.value;
    return outcome?.value;
  }

  callAsync(operation: string, args: unknown[], owner?: object): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.loadSent && !this.end) this.channel.send(this.loadPacket());
      const packet = this.encodeCall(Kind.CALL, operation, args);
      this.pending.add(idOf(packet), owner, resolve, reject);
      this.pending.watch();
      if (this.held) this.held.push(packet);
      else this.channel.send(packet);
    });
  }

  notify(operation: string, args: unknown[]): void {
    if (!this.end)
      this.channel.send(this.references.encode(Kind.NOTICE, 0, [operation, ...args], this.boundary));
  }

  /** Resolves when no call is in flight. */
  idle(): Promise<void> {
    return this.pending.idle();
  }

  /** `why` completes "This object can no longer be used: ...". */
  close(why: string): void {
    if (this.finish(why, staleError(this.options.plugin, why))) this.options.onEnd();
  }

  stale(): OffshootError | undefined {
    return this.end && staleError(this.options.plugin, this.end.why, this.end.cause);
  }

  fail(fault: Fault): void {
    this.abandon(faultError(this.options.plugin, this.options.budget, fault), fault.blameless === true);
  }

  receive(packet: Packet): void {
    if (this.end) return;
    const kind = kindOf(packet);
    if (kind === Kind.RETURN || kind === Kind.THROW) this.settle(packet, kind === Kind.THROW);
    else if (kind === Kind.CALL_BLOCKING) this.serveBlocking(packet);
    else if (kind === Kind.CALL) void this.serveAsync(packet);
    else if (kind === Kind.LOG) this.options.onLog(LOG_LEVELS[idOf(packet)] ?? "log", bodyOf(packet));
    else this.hear(packet, kind === Kind.UNCAUGHT);
  }

  private abandon(error: unknown, blameless: boolean): void {
    const duringCall = this.busy;
    if (this.finish("its isolate was stopped", error, error))
      this.options.onEnd({ error, blameless, duringCall });
  }

  private finish(why: string, error: unknown, cause?: unknown): boolean {
    if (this.end) return false;
    this.end = { why, cause };
    this.channel.close();
    this.pending.rejectAll(error);
    this.references.close();
    return true;
  }

  private loadPacket(): Packet {
    const packet = this.encodeCall(Kind.CALL, "load", [this.options.code.code, this.options.setup]);
    const loaded = (): void => {
      const held = this.held ?? [];
      this.held = undefined;
      for (const call of held) this.channel.send(call);
    };
    this.loadSent = true;
    this.pending.add(idOf(packet), undefined, loaded, (error) => this.abandon(error, false));
    return packet;
  }

  private loadBlocking(): void {
    if (this.end) return;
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
    const since = Math.max(this.pending.since, this.channel.readyAt);
    if (clock() - since > this.options.budget.deadline_ms) this.fail({ reason: "deadline" });
  }

  private encodeCall(kind: Kind, operation: string, args: unknown[]): Packet {
    if (this.end) throw this.stale();
    if (this.pending.size >= LIMITS.pendingCalls) {
      throw this.boundary.refuse(
        "ERR_PLUGIN_LIMIT",
        `${LIMITS.pendingCalls} calls are pending. Await some first.`,
      );
    }
    this.lastId = nextId(this.lastId);
    const packet = this.references.encode(kind, this.lastId, [operation, ...args], this.boundary);
    // A getter among the arguments may have called the plugin, and ended it.
    if (this.end) throw this.stale();
    return packet;
  }

  private settle(packet: Packet, threw: boolean): void {
    const call = this.pending.take(idOf(packet));
    if (!call) return;
    let [failed, value]: [boolean, unknown] = [threw, undefined];
    this.references.owner = call.owner;
    try {
      value = decode(packet, this.boundary)[0];
    } catch (error) {
      [failed, value] = [true, error];
    }
    this.references.owner = undefined;
    if (failed) call.reject(disarm(value));
    else call.resolve(value);
  }

  private perform(packet: Packet): unknown {
    const [name, ...args] = decode(packet, this.boundary);
    const operation = this.operations.get(name);
    if (!operation) throw new TypeError("The host has no such operation.");
    return operation(...args);
  }

  private serveBlocking(packet: Packet): void {
    let answer: Packet;
    this.serving++;
    try {
      if (this.serving > LIMITS.nesting) {
        throw this.boundary.refuse(
          "ERR_PLUGIN_LIMIT",
          `Calls to and from the host are nested over ${LIMITS.nesting} deep.`,
        );
      }
      answer = this.references.answer(Kind.RETURN, idOf(packet), this.perform(packet), this.boundary);
    } catch (error) {
      answer = this.references.answer(Kind.THROW, idOf(packet), error, this.boundary);
    } finally {
      this.serving--;
    }
    this.checkDeadline();
    if (!this.end) this.channel.answer(answer);
  }

  private async serveAsync(packet: Packet): Promise<void> {
    let outcome: [typeof Kind.RETURN | typeof Kind.THROW, unknown];
    try {
      outcome = [Kind.RETURN, await this.perform(packet)];
    } catch (error) {
      outcome = [Kind.THROW, error];
    }
    if (!this.end)
      this.channel.send(this.references.answer(outcome[0], idOf(packet), outcome[1], this.boundary));
  }

  /** A message that gets no answer. An honest runtime sends none that can fail. */
  private hear(packet: Packet, uncaught: boolean): void {
    try {
      const result = uncaught ? decode(packet, this.boundary)[0] : this.perform(packet);
      if (uncaught && result instanceof Error) this.options.onUncaught(result);
      // A notice can name an operation that is meant to be awaited.
      else if (result instanceof Promise) result.catch(() => {});
    } catch {
      this.fail({ reason: "crashed", detail: "it sent a message that the host could not use" });
    }
  }
}
