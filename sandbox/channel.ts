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
  /** Answers a blocking call at once. The time that the host spent on it is not the guest's. */
  answer(packet: Packet, servedMs: number): void;
  /** Sends, if there is a packet, and then blocks and hands over what arrives until `done` says so. */
  block(packet: Packet | undefined, done: () => boolean): void;
  /** Hands over what has arrived, and gives up on a runner that shows no sign of life. */
  check(): void;
  /** `inGoodOrder`: nothing failed, and no call was cut short. */
  close(inGoodOrder: boolean): void;
}

export interface ChannelListener {
  /** It is waiting for an answer. */
  readonly busy: boolean;
  receive(packet: Packet): void;
  /** The isolate is gone. */
  fail(fault: Fault): void;
}
