import type { Hold, HostAccount } from "./host-account.ts";

/** Counts the values of the promises in one of a guest's messages, which arrive after the message itself. */
export class PromisedValues {
  /** Set when the promises are the arguments of a request. */
  hold: Hold | undefined;
  private readonly account: HostAccount;
  private bytes = 0;
  private readonly counts: ((bytes: number) => void)[] = [];

  constructor(account: HostAccount) {
    this.account = account;
  }

  /** Returns whether the host may keep one more value. A lone one is bounded like any message. */
  add(bytes: number): boolean {
    const { account, hold } = this;
    const isCounted = hold?.isOpen || this.counts.length > 0;
    if (isCounted ? !account.fits(bytes) : this.bytes > 0 && this.bytes + bytes > account.limitBytes)
      return false;
    this.bytes += bytes;
    for (const count of this.counts) count(this.bytes);
    if (hold?.isOpen) account.addTo(hold, bytes);
    return true;
  }

  /** The promises went into a field. `count` is told their total as it grows. */
  store(count: (bytes: number) => void): void {
    this.counts.push(count);
  }
}
