import type { HostAccount } from "./host-account.ts";

/**
 * Counts the items of the streams that a guest has handed over unasked, of which it can have any number read at once.
 * An item counts until its reader asks for more, or the request that brought the stream is over.
 */
export class StreamItems {
  private readonly account: () => HostAccount;
  private readonly held = new Map<number, number>();
  private arriving: number[] | undefined;

  constructor(account: () => HostAccount) {
    this.account = account;
  }

  /** Decodes a request, and gives the ids of the streams in it too. */
  arrivingIn<T>(decode: () => T): [T, number[]] {
    const arriving: number[] = [];
    this.arriving = arriving;
    try {
      return [decode(), arriving];
    } finally {
      this.arriving = undefined;
    }
  }

  follow(id: number): void {
    this.arriving?.push(id);
    if (!this.held.has(id)) this.held.set(id, 0);
  }

  tryToHold(id: number, bytes: number): boolean {
    const held = this.held.get(id);
    if (held === undefined) return true;
    if (!this.account().admits(bytes)) return false;
    this.held.set(id, held + bytes);
    this.account().servingBytes += bytes;
    return true;
  }

  /** A service may read a little and drop the stream, which would otherwise count until it was collected. */
  letGoAfter(served: Promise<unknown>, ids: number[]): void {
    const letGo = (): void => {
      for (const id of ids) this.letGo(id, false);
    };
    if (ids.length > 0) served.then(letGo, letGo);
  }

  letGo(id: number, isOver: boolean): void {
    const held = this.held.get(id);
    if (held === undefined) return;
    this.account().servingBytes -= held;
    if (isOver) this.held.delete(id);
    else this.held.set(id, 0);
  }
}
