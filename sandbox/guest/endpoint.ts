import { type Boundary, copiesOnly } from "../wire/boundary.ts";
import { decode } from "../wire/decode.ts";
import { encode } from "../wire/encode.ts";
import { LIMITS } from "../wire/limits.ts";
import { Kind, LOG_LEVELS, type Packet, Ref, type Reference } from "../wire/messages.ts";
import type {
  GuestOperation,
  GuestOperations,
  HostArguments,
  HostOperation,
  HostOperations,
} from "../wire/operations.ts";
import { idOf, kindOf, nextId, plainPacket } from "../wire/packet.ts";
import { type Operation, References } from "../wire/references.ts";
import { Callers } from "./callers.ts";
import type { Gate } from "./gate.ts";
import { guestErrors, refuse } from "./guest-errors.ts";
import type { CodecGlobal, Platform } from "./kernel.ts";

/** How instances of pluggables cross, which the endpoint leaves to others. */
export interface InstanceHooks {
  refer(value: object): Reference | undefined;
  resolve(reference: Reference): object | undefined;
  /** The host is about to run, so it has to see what the plugin changed. */
  beforeHost(): void;
  beforeAnswer(): void;
  tidy(): void;
}

// biome-ignore lint/suspicious/noExplicitAny: the platform's classes are loaded by name.
type Loaded = any;

const WAIT = plainPacket(Kind.WAIT);
// The plugin may replace the global, as promise libraries used to.
const NativePromise = Promise;

class Token {}

/** Using one throws, since `undefined` for each member would hide the cause. */
function makeToken(description: string): object {
  return new Proxy(Object.freeze(new Token()), {
    get(token, key) {
      if (typeof key === "symbol" || key in token || key === "then" || key === "toJSON")
        return Reflect.get(token, key);
      const message = `${key} cannot be read: this argument is ${description}, which cannot cross the sandbox's boundary. It can only be passed on to super().`;
      throw refuse("ERR_PLUGIN_VALUE", message);
    },
  });
}

/** The guest's end of the conversation: calls to the host, and the host's calls to it. */
export class Endpoint {
  readonly references: References;
  readonly boundary: Boundary;
  operations!: GuestOperations;
  readonly callers = new Callers();
  instances!: InstanceHooks;
  platform!: Platform;
  private readonly post: Gate["post"];
  private readonly pending = new Map<number, (answer: Packet) => void>();
  private lastId = 0;

  constructor(post: Gate["post"]) {
    this.post = post;
    const load = (name: CodecGlobal): Loaded => this.platform.load(name);
    const isA = (value: object, name: CodecGlobal): boolean => {
      const cls: Loaded = this.platform.peek(name);
      return cls !== undefined && value instanceof cls;
    };
    this.references = new References({
      call: (operation, args) => this.ask(operation, args),
      callAsync: (operation, args) => {
        const promise = this.askAsync(operation, args);
        // A promise among the arguments is one that the plugin is free to ignore.
        if (operation === "await") promise.catch(() => {});
        return promise;
      },
      notify: (operation, args) => this.notify(operation, args),
      refuse,
      boundary: () => this.boundary,
      warn: (message) => void post(plainPacket(Kind.LOG, LOG_LEVELS.indexOf("warn"), message)),
      isSignal: (value): value is AbortSignal => isA(value, "AbortSignal"),
      streams: {
        ReadableStream: () => load("ReadableStream"),
        Readable: () => (this.platform.require("node:stream") as Loaded).Readable,
        unheard: (error) => this.report(error),
      },
      makeController: () => new (load("AbortController"))(),
      makeAbortReason: (name, message) => new (load("DOMException"))(message, name),
    });
    this.boundary = {
      ...guestErrors,
      recognise: (value) => (isA(value, "Buffer") ? "Buffer" : isA(value, "URL") ? "URL" : undefined),
      web: {
        load,
        pack: (...args) => (this.platform.part("web-values") as Loaded).packWeb(...args),
        unpack: (...args) => (this.platform.part("web-values") as Loaded).unpackWeb(...args),
        partsOf: (blob) => (this.platform.part("blob") as Loaded).partsOf(blob),
        blobOf: (parts) => (this.platform.part("blob") as Loaded).blobOf(parts),
      },
      makeBuffer: (bytes) => load("Buffer").from(bytes),
      makeUrl: (href) => new (load("URL"))(href),
      refer: (value, holder) => {
        const reference = this.instances.refer(value) ?? this.references.refer(value, holder);
        return reference && value instanceof Token ? { ...reference, kind: Ref.TOKEN } : reference;
      },
      resolve: (reference) =>
        reference.kind === Ref.TOKEN
          ? this.references.borrow(reference.id, () => makeToken(reference.detail))
          : (this.instances.resolve(reference) ?? this.references.resolve(reference)),
    };
  }

  ask<Name extends HostOperation>(
    operation: Name,
    args: HostArguments<Name>,
  ): ReturnType<HostOperations[Name]> {
    this.instances.beforeHost();
    return this.askQuietly(operation, args);
  }

  /** For a question that runs none of the application's code. */
  askQuietly<Name extends HostOperation>(
    operation: Name,
    args: HostArguments<Name>,
  ): ReturnType<HostOperations[Name]> {
    let packet = this.post(this.encodeCall(Kind.CALL_BLOCKING, operation, args)) as Packet;
    while (kindOf(packet) === Kind.CALL_NESTED) {
      this.post(this.serve(packet) as Packet);
      packet = this.post(WAIT) as Packet;
    }
    return this.unwrap(packet) as ReturnType<HostOperations[Name]>;
  }

  askAsync<Name extends HostOperation>(operation: Name, args: HostArguments<Name>): Promise<unknown> {
    return new NativePromise((resolve, reject) => {
      if (this.pending.size >= LIMITS.pendingHostCalls) {
        const message = `More than ${LIMITS.pendingHostCalls} calls to the host are pending. Await some before making more.`;
        throw refuse("ERR_PLUGIN_LIMIT", message);
      }
      this.instances.beforeHost();
      const packet = this.encodeCall(Kind.CALL, operation, args);
      this.pending.set(idOf(packet), (answer) => {
        try {
          resolve(this.unwrap(answer));
        } catch (error) {
          reject(error);
        }
      });
      this.post(packet);
    });
  }

  notify<Name extends HostOperation>(operation: Name, args: HostArguments<Name>): void {
    this.post(
      this.references.encode(Kind.NOTICE, 0, [operation, ...args], this.boundary, this.callers.current),
    );
  }

  native(name: string, args: unknown[]): unknown {
    return this.unwrap(
      this.post(encode(Kind.NATIVE, 0, [name, ...args], copiesOnly(this.boundary))) as Packet,
    );
  }

  report(error: unknown): void {
    const pack = (shown: Error): Packet =>
      encode(Kind.UNCAUGHT, 0, [shown], this.boundary, this.callers.current);
    let packet: Packet;
    try {
      packet = pack(error instanceof Error ? error : new Error(String(error)));
    } catch {
      packet = pack(new Error("Something was thrown that cannot be shown."));
    }
    this.post(packet);
  }

  /** Handles a packet from the host, and returns the answer if there is one already. */
  receive(packet: Packet): Packet | undefined {
    this.references.tidy(false);
    this.instances.tidy();
    const kind = kindOf(packet);
    if (kind !== Kind.RETURN && kind !== Kind.THROW) return this.serve(packet);
    const settle = this.pending.get(idOf(packet));
    this.pending.delete(idOf(packet));
    settle?.(packet);
    return undefined;
  }

  private encodeCall(kind: Kind, operation: string, args: unknown[]): Packet {
    this.lastId = nextId(this.lastId);
    return this.references.encode(
      kind,
      this.lastId,
      [operation, ...args],
      this.boundary,
      this.callers.current,
    );
  }

  private unwrap(answer: Packet): unknown {
    const value = decode(answer, this.boundary)[0];
    if (kindOf(answer) === Kind.THROW) throw value;
    return value;
  }

  private serve(packet: Packet): Packet | undefined {
    const kind = kindOf(packet);
    const id = idOf(packet);
    const outer = this.callers.known;
    this.callers.known = id;
    try {
      const call = decode(packet, this.boundary);
      const operation = this.operations[call[0] as GuestOperation] as Operation;
      // No operation takes more than four, and spreading would go through an iterator that a plugin can replace.
      const result = operation(call[1], call[2], call[3], call[4]);
      if (kind === Kind.NOTICE) return undefined;
      const mayWait = kind === Kind.CALL || kind === Kind.CALL_UNFUNDED;
      if (!mayWait || typeof (result as PromiseLike<unknown>)?.then !== "function") {
        return this.answer(Kind.RETURN, id, result);
      }
      this.callers.wait(id, result, (threw, value) => this.answerLater(id, threw, value));
    } catch (error) {
      if (kind !== Kind.NOTICE) return this.answer(Kind.THROW, id, error);
      this.report(error);
    } finally {
      this.callers.known = outer;
    }
    return undefined;
  }

  private answerLater(id: number, threw: boolean, value: unknown): void {
    let packet: Packet;
    try {
      packet = this.answer(threw ? Kind.THROW : Kind.RETURN, id, value);
    } catch (error) {
      packet = this.answer(Kind.THROW, id, error);
    }
    this.post(packet);
  }

  private answer(kind: typeof Kind.RETURN | typeof Kind.THROW, id: number, value: unknown): Packet {
    try {
      this.instances.beforeAnswer();
    } catch (error) {
      if (kind === Kind.RETURN) throw error;
    }
    return this.references.answer(kind, id, value, this.boundary);
  }
}
