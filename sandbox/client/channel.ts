import type { Fault, Packet, Report } from "../wire/messages.ts";
import type { GuestCode } from "./settings.ts";

/** The way to one isolate, wherever it runs. */
export interface Channel {
  /** Its runner has started. */
  readonly isReady: boolean;
  readonly isInline: boolean;
  /** Its runner's process, or the host's own. */
  readonly pid: number | undefined;
  /** Why the kernel's filter is not on, or nothing once it is. */
  readonly unconfined: string | undefined;
  /** Gives the guest its bundle, once. Guests of one process that are given the same object share its text. */
  provide(code: GuestCode): void;
  /** Sends soon, together with whatever else is sent before then. A call comes with the time that it must begin by. */
  send(packet: Packet, beginBy: number): void;
  /** Answers a blocking call at once. The time that the host spent on it is not the guest's. */
  answer(packet: Packet, servedMs: number): void;
  /** Runs `start`, which may send, and then blocks and hands over what arrives until `done` says so. */
  block(start: () => void, done: () => boolean): void;
  /** Hands over what has arrived. */
  catchUp(): void;
  /** Gives up on a runner that shows no sign of life. */
  checkLiveness(): void;
  /** `inGoodOrder`: nothing failed, and no call was cut short. */
  close(inGoodOrder: boolean): void;
}

export interface ChannelListener {
  /** It is waiting for an answer. */
  readonly busy: boolean;
  receive(packet: Packet, report: Report): void;
  /** The isolate is gone. */
  fail(fault: Fault, report?: Report): void;
}
