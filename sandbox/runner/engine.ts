import { createRequire } from "node:module";
import type IsolatedVm from "isolated-vm";
import { LIMITS } from "../wire/limits.ts";
import { BUNDLE_NAME, type Entry, HEADER_LENGTH, type Opening, type Packet } from "../wire/messages.ts";
import { packetOfPieces } from "../wire/packet.ts";
import { withGc, withYoungSpace } from "./garbage.ts";
import { GuestSources } from "./guest-sources.ts";

/** How many debuggers can attach to one isolate at a time. */
const DEBUG_SESSIONS = 4;

/**
 * A code cache with every function in it. The engine's own holds only the top level, and leaves each isolate to
 * compile the rest again. V8 trusts a cache completely, so it never leaves this process.
 */
function compileEagerly(source: string): ArrayBuffer {
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  const { Script } = process.getBuiltinModule("node:vm");
  setFlagsFromString("--no-lazy");
  const script = new Script(source, { filename: "offshoot:core" });
  setFlagsFromString("--lazy");
  return new Uint8Array(script.createCachedData()).buffer;
}

/** A bundle, held outside every heap. Each isolate that is given it reads the same memory. */
export type SharedCode = IsolatedVm.ExternalCopy<string>;

/** The engine, and the guest's runtime as the build left it. */
export class Engine {
  private readonly ivm: typeof IsolatedVm;
  readonly sources: GuestSources;
  private codeCache: IsolatedVm.ExternalCopy<ArrayBuffer> | undefined;
  private ahead: { memoryMb: number; guest: GuestIsolate } | undefined;
  private started = 0;

  constructor(enginePath: string, guestFolder: string) {
    this.ivm = createRequire(enginePath)(enginePath);
    this.sources = new GuestSources(guestFolder);
  }

  /** A part of the guest's runtime, or nothing if the name is not one. */
  source(name: string): string {
    return this.sources.get(name);
  }

  /** It is named here, since joining the name to it in an isolate would copy it. */
  share(bundle: string): SharedCode {
    return new this.ivm.ExternalCopy(`${bundle}\n//# sourceURL=${BUNDLE_NAME}`);
  }

  /** `isAlone`: it has a runner to itself. */
  start(opening: Opening, isAlone: boolean, hooks: IsolateHooks): GuestIsolate {
    const { ahead } = this;
    const fits = ahead?.memoryMb === opening.memory_mb && !isAlone && !opening.inspect;
    if (fits) this.ahead = undefined;
    const guest = fits ? ahead.guest : this.make(opening, isAlone);
    guest.hooks = hooks;
    return guest;
  }

  /** Makes an isolate for the next guest like this one to share the runner. No plugin has been in it. */
  makeAhead(opening: Opening): void {
    if (opening.inspect || this.ahead?.memoryMb === opening.memory_mb) return;
    this.ahead?.guest.dispose();
    this.ahead = undefined;
    this.ahead = { memoryMb: opening.memory_mb, guest: this.make(opening, false) };
  }

  private make({ memory_mb: memoryMb, inspect: inspector = false }: Opening, isAlone: boolean): GuestIsolate {
    const { ivm } = this;
    const onUnhandledRejection = (reason: unknown): void => guest.hooks?.rejected(reason);
    const options = { memoryLimit: memoryMb, inspector, onUnhandledRejection };
    const isolate = withYoungSpace(isAlone ? memoryMb : 0, () => new ivm.Isolate(options));
    const guest: GuestIsolate = new GuestIsolate(ivm, isolate);
    try {
      // The guest's runtime takes `gc` for itself.
      const context = withGc(() => isolate.createContextSync({ inspector }));
      // A runner with one guest has no use for a code cache.
      if (this.started++ === 1) this.codeCache = new ivm.ExternalCopy(compileEagerly(this.source("core")));
      const script = isolate.compileScriptSync(this.source("core"), {
        filename: "offshoot:core",
        cachedData: this.codeCache,
      });
      const boot: IsolatedVm.Reference = script.runSync(context, { reference: true, release: true });
      if (inspector) guest.makeDebugSessions(context);
      guest.boot(boot, memoryMb);
      return guest;
    } catch (error) {
      if (!isolate.isDisposed) isolate.dispose();
      throw error;
    }
  }
}

/** What a guest passed to its callback. The host must read the same header as the runner, so the first piece holds it. */
function packetOf(text: unknown, bytes: ArrayBuffer | undefined): Packet | undefined {
  if (typeof text === "string") return { text, bytes };
  if (!Array.isArray(text) || !(text[0]?.length >= HEADER_LENGTH)) return undefined;
  let length = 0;
  for (const piece of text) {
    if (typeof piece !== "string") return undefined;
    length += piece.length;
  }
  return length <= LIMITS.messageSize + 1024 ? packetOfPieces(text, bytes) : undefined;
}

export interface IsolateHooks {
  /** Takes a packet from a guest on this thread, and gives the answer if there is one. Must not throw. */
  exchange(packet: Packet): Packet | undefined;
  rejected(reason: unknown): void;
}

/** One isolate. Strings, numbers and byte buffers are all that pass in or out. */
export class GuestIsolate {
  /** Set once it is given to a guest. */
  hooks: IsolateHooks | undefined;
  /** Those that no debugger is using. A session does nothing until it is sent a request. */
  readonly debugSessions: IsolatedVm.InspectorSession[] = [];
  private readonly ivm: typeof IsolatedVm;
  private readonly isolate: IsolatedVm.Isolate;
  private code: IsolatedVm.Copy<string> | undefined;
  private gate!: IsolatedVm.Reference;
  /** A callback returns one value, so an answer with bytes takes two calls. */
  private textAfterBytes: string | undefined;

  constructor(ivm: typeof IsolatedVm, isolate: IsolatedVm.Isolate) {
    this.ivm = ivm;
    this.isolate = isolate;
  }

  boot(boot: IsolatedVm.Reference, memoryMb: number): void {
    const callback = new this.ivm.Callback((text: unknown, bytes: unknown) => this.answer(text, bytes));
    const args = [callback, memoryMb * 1024 * 1024];
    this.gate = boot.applySync(undefined, args, { result: { reference: true } }) as IsolatedVm.Reference;
    boot.release();
  }

  get disposed(): boolean {
    return this.isolate.isDisposed;
  }

  /** Only between turns: it needs the isolate's lock. */
  memoryBytes(): number {
    const heap = this.isolate.getHeapStatisticsSync();
    return heap.used_heap_size + heap.externally_allocated_size;
  }

  /** The same, without waiting for the lock, which a debugger may hold at any time. */
  async memoryBytesLater(): Promise<number> {
    const heap = await this.isolate.getHeapStatistics();
    return heap.used_heap_size + heap.externally_allocated_size;
  }

  /**
   * From Node 26 on, the engine aborts if a session is made by a thread that is not in the isolate. Later this thread
   * could not get in past a paused guest, so all are made now, before the guest has run.
   */
  makeDebugSessions(context: IsolatedVm.Context): void {
    const make = new this.ivm.Callback(() => {
      while (this.debugSessions.length < DEBUG_SESSIONS)
        this.debugSessions.push(this.isolate.createInspectorSession());
    });
    context.evalClosureSync("$0()", [make], { filename: "offshoot:debug" });
  }

  /** The bundle goes in with the next turn. */
  provide(code: SharedCode): void {
    this.code = code.copyInto();
  }

  /** Runs a turn on this thread. */
  run(entry: Entry, packet: Packet, timeout: number): unknown {
    const args = packet.bytes || this.code ? this.allArguments(entry, packet) : [entry, packet.text];
    return timeout > 0
      ? this.gate.applySync(undefined, args, { timeout })
      : this.gate.applySync(undefined, args);
  }

  /** Runs a turn on another thread. */
  runThreaded(entry: Entry, packet: Packet, mailbox: SharedArrayBuffer | undefined): Promise<unknown> {
    const shared = mailbox && new this.ivm.ExternalCopy(mailbox).copyInto({ release: true });
    return this.gate.apply(undefined, this.allArguments(entry, packet, shared));
  }

  /** Queues an entry behind the running turn. */
  runAfter(entry: Entry, text: string): void {
    this.gate.applyIgnored(undefined, [entry, text]);
  }

  dispose(): void {
    if (!this.isolate.isDisposed) this.isolate.dispose();
  }

  private allArguments(entry: Entry, { text, bytes }: Packet, mailbox?: unknown): unknown[] {
    const { code } = this;
    this.code = undefined;
    return [entry, text, bytes && this.handOver(bytes), mailbox, code];
  }

  private handOver(bytes: ArrayBuffer): IsolatedVm.Copy<ArrayBuffer> {
    return new this.ivm.ExternalCopy(bytes, { transferOut: true }).copyInto({
      release: true,
      transferIn: true,
    });
  }

  private answer(text: unknown, bytes: unknown): unknown {
    const packet = packetOf(text, bytes instanceof ArrayBuffer ? bytes : undefined);
    if (!packet) {
      const rest = this.textAfterBytes;
      this.textAfterBytes = undefined;
      return rest;
    }
    const answer = this.hooks?.exchange(packet);
    if (!answer?.bytes) return answer?.text;
    this.textAfterBytes = answer.text;
    return this.handOver(answer.bytes);
  }
}
