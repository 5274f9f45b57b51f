import type { Fault, Packet, Usage } from "./wire/messages.ts";

/** The way to one isolate, wherever it runs. */
export interface Channel {
  /** When it could first take a call, or Infinity while its runner starts. */
  readonly readyAt: number;
  readonly usage: Usage;
  /** Its runner's process, or the host's own. */
  readonly pid: number | undefined;
  /** Sends soon, together with whatever else is sent before then. */
  send(packet: Packet): void;
  /** Sends at once. */
  answer(packet: Packet): void;
  /** Sends, if there is a packet, and then blocks and hands over what arrives until `done` says so. */
  block(packet: Packet | undefined, done: () => boolean): void;
  /** Hands over what has arrived, and gives up on a runner that shows no sign of life. */
  check(): void;
  close(): void;
}

export interface ChannelListener {
  /** It is waiting for an answer. */
  readonly busy: boolean;
  receive(packet: Packet): void;
  /** The isolate is gone. */
  fail(fault: Fault): void;
}
