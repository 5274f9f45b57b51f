import type { HostAccount } from "./host-account.ts";

/** Counts the values of the promises in one of a guest's messages, which arrive after the message itself. */
export class PromisedValues {
  private readonly account: HostAccount;
  private bytes = 0;
  /** The part of `bytes` that is on the account, for as long as the message is a request that is being served. */
  private servingBytes: number | undefined;
  private onStored: ((bytes: number) => void) | undefined;

  constructor(account: HostAccount) {
    this.account = account;
  }

  /** Returns whether the host may keep one more value. A lone one is bounded like any message. */
  add(bytes: number): boolean {
    const { account } = this;
    const isCounted = this.servingBytes !== undefined || this.onStored !== undefined;
    if (isCounted ? !account.fits(bytes) : this.bytes > 0 && this.bytes + bytes > account.limitBytes)
      return false;
    this.bytes += bytes;
    this.onStored?.(this.bytes);
    if (this.servingBytes === undefined) return true;
    this.servingBytes += bytes;
    account.servingBytes += bytes;
    return true;
  }

  /** The promises are the arguments of a request that ends with `served`. */
  holdUntil(served: Promise<unknown>): void {
    const release = (): void => {
      this.account.servingBytes -= this.servingBytes ?? 0;
      this.servingBytes = undefined;
    };
    this.servingBytes = 0;
    served.then(release, release);
  }

  /** The promises went into a field. `count` is told their total as it grows. */
  store(count: (bytes: number) => void): void {
    this.onStored = count;
  }
}
