import type { HostAccount } from "./host-account.ts";

/** A step this small is never refused, so that a stream can end. */
const SMALL_STEP = 4096;

/**
 * Counts the items of the streams that a guest has handed over unasked, of which it can have any number read at once.
 * An item counts until its reader asks for more.
 */
export class StreamItems {
  private readonly account: () => HostAccount;
  private readonly held = new Map<number, number>();

  constructor(account: () => HostAccount) {
    this.account = account;
  }

  follow(id: number): void {
    if (!this.held.has(id)) this.held.set(id, 0);
  }

  tryToHold(id: number, bytes: number): boolean {
    const held = this.held.get(id);
    if (held === undefined) return true;
    if (bytes > SMALL_STEP && !this.account().fits(bytes)) return false;
    this.held.set(id, held + bytes);
    this.account().servingBytes += bytes;
    return true;
  }

  letGo(id: number, isOver: boolean): void {
    const held = this.held.get(id);
    if (held === undefined) return;
    this.account().servingBytes -= held;
    if (isOver) this.held.delete(id);
    else this.held.set(id, 0);
  }
}
