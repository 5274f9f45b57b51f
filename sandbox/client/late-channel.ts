import type { Packet } from "../wire/messages.ts";
import type { Channel } from "./channel.ts";
import type { GuestCode } from "./settings.ts";

/** The channel to an isolate that has to wait for a place. Its connection sends nothing until it has one. */
export class LateChannel implements Channel {
  /** Takes a place now, if one can be freed. */
  readonly hurry: () => void;
  private channel: Channel | undefined;

  constructor(hurry: () => void) {
    this.hurry = hurry;
  }

  get isWaiting(): boolean {
    return this.channel === undefined;
  }

  /** Deadlines run while it waits. */
  get isReady(): boolean {
    return this.channel?.isReady ?? true;
  }

  get isInline(): boolean {
    return this.channel?.isInline ?? false;
  }

  get pid(): number | undefined {
    return this.channel?.pid;
  }

  get unconfined(): string | undefined {
    return this.channel ? this.channel.unconfined : "it has not started";
  }

  connect(channel: Channel): void {
    this.channel = channel;
  }

  provide(code: GuestCode): void {
    this.channel?.provide(code);
  }

  send(packet: Packet, beginBy: number): void {
    this.channel?.send(packet, beginBy);
  }

  answer(packet: Packet, servedMs: number): void {
    this.channel?.answer(packet, servedMs);
  }

  block(start: () => void, done: () => boolean): void {
    (this.channel as Channel).block(start, done);
  }

  catchUp(): void {
    this.channel?.catchUp();
  }

  checkLiveness(): void {
    this.channel?.checkLiveness();
  }

  close(inGoodOrder: boolean): void {
    this.channel?.close(inGoodOrder);
  }
}
