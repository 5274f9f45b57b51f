import { type Fault, Kind, LOG_LEVELS, type LogLevel, type Packet, type Report } from "../wire/messages.ts";
import { bodyOf, idOf, kindOf, plainPacket } from "../wire/packet.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import type { GuestCode } from "./settings.ts";

/** The debuggers' side of one isolate. */
export interface Debuggers {
  /** Takes a message of the DevTools protocol from the runner. Throws if it is malformed. */
  receive(session: number, text: string): void;
  log(level: LogLevel, text: string): void;
  /** Takes in what debuggers have sent, without the event loop. */
  poll(): void;
  /** Some isolate of this host is paused, or waits for a debugger. */
  anyHalted(): boolean;
  ended(): void;
}

/** Stands between a connection and its channel, where it adds the debuggers' messages and takes out their answers. */
export class InspectedChannel implements Channel, ChannelListener {
  readonly isInline = false;
  isPaused = false;
  readonly #debuggers: Debuggers;
  readonly #listener: ChannelListener;
  readonly #channel: Channel;
  #held: [Packet, number][] | undefined;

  /** With `holds`, the guest is sent nothing until `release`. */
  constructor(
    debuggers: Debuggers,
    listener: ChannelListener,
    open: (listener: ChannelListener) => Channel,
    holds: boolean,
  ) {
    this.#debuggers = debuggers;
    this.#listener = listener;
    this.#held = holds ? [] : undefined;
    this.#channel = open(this);
  }

  get isHeld(): boolean {
    return this.#held !== undefined;
  }

  /** Deadlines stand still while this is false. They do so for every plugin, since one may be waiting for another. */
  get isReady(): boolean {
    return this.#channel.isReady && !this.#debuggers.anyHalted();
  }

  get pid(): number | undefined {
    return this.#channel.pid;
  }

  get unconfined(): string | undefined {
    return this.#channel.unconfined;
  }

  get busy(): boolean {
    return this.#listener.busy;
  }

  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const [packet, beginBy] of held) this.send(packet, beginBy);
  }

  /** Sends a debugger's request. An empty one ends its session. */
  request(session: number, text: string): void {
    this.#channel.send(plainPacket(Kind.INSPECT, session, text), 0);
  }

  provide(code: GuestCode): void {
    this.#channel.provide(code);
  }

  send(packet: Packet, beginBy: number): void {
    if (this.#held) this.#held.push([packet, beginBy]);
    else this.#channel.send(packet, beginBy);
  }

  answer(packet: Packet, servedMs: number): void {
    this.#channel.answer(packet, servedMs);
  }

  block(start: () => void, done: () => boolean): void {
    this.#channel.block(start, () => {
      this.#debuggers.poll();
      return done();
    });
  }

  catchUp(): void {
    this.#channel.catchUp();
  }

  checkLiveness(): void {
    this.#channel.checkLiveness();
  }

  close(inGoodOrder: boolean): void {
    this.#debuggers.ended();
    this.#channel.close(inGoodOrder);
  }

  receive(packet: Packet, report: Report): void {
    const [kind, id] = [kindOf(packet), idOf(packet)];
    if (kind === Kind.PAUSED) this.isPaused = id === 1;
    else if (kind === Kind.INSPECT) this.#fromEngine(id, bodyOf(packet));
    else {
      if (kind === Kind.LOG) this.#debuggers.log(LOG_LEVELS[id] ?? "log", bodyOf(packet));
      this.#listener.receive(packet, report);
    }
  }

  fail(fault: Fault, report?: Report): void {
    this.#listener.fail(fault, report);
  }

  #fromEngine(session: number, text: string): void {
    try {
      this.#debuggers.receive(session, text);
    } catch {
      this.fail({
        reason: "crashed",
        detail: "its runner sent a debugger's message that the host could not use",
      });
    }
  }
}
