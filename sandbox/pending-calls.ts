import { clearTimeout, clock, setTimeout } from "./wire/time.ts";

export interface PendingCall {
  sentAt: number;
  /** Kept alive for as long as the call, and by whatever its answer refers to. */
  owner: object | undefined;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const CHECK_EVERY_MS = 110;

/** The calls that a guest has yet to answer. The process stays alive for as long as one is awaited. */
export class PendingCalls {
  private readonly calls = new Map<number, PendingCall>();
  private readonly check: () => void;
  private timer: NodeJS.Timeout | undefined;
  private whenIdle: (() => void)[] = [];

  /** `check` runs a few times a second while a call is awaited. */
  constructor(check: () => void) {
    this.check = check;
  }

  get size(): number {
    return this.calls.size;
  }

  /** When the oldest was sent. */
  get since(): number {
    return this.calls.values().next().value?.sentAt ?? Number.POSITIVE_INFINITY;
  }

  add(
    id: number,
    owner: object | undefined,
    resolve: PendingCall["resolve"],
    reject: PendingCall["reject"],
  ): void {
    this.calls.set(id, { sentAt: clock(), owner, resolve, reject });
  }

  /** For a call that no one is blocked on. */
  watch(): void {
    if (this.timer) this.timer.ref();
    else this.timer = setTimeout(this.tick, CHECK_EVERY_MS);
  }

  take(id: number): PendingCall | undefined {
    const call = this.calls.get(id);
    if (call && this.calls.delete(id) && this.calls.size === 0) this.becameIdle();
    return call;
  }

  rejectAll(error: unknown): void {
    const calls = [...this.calls.values()];
    this.calls.clear();
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const call of calls) call.reject(error);
    this.becameIdle();
  }

  idle(): Promise<void> {
    return new Promise((resolve) => (this.calls.size === 0 ? resolve() : this.whenIdle.push(resolve)));
  }

  private becameIdle(): void {
    this.timer?.unref();
    if (this.whenIdle.length > 0) for (const resolve of this.whenIdle.splice(0)) resolve();
  }

  private readonly tick = (): void => {
    this.timer = undefined;
    if (this.calls.size > 0) this.check();
    if (this.calls.size > 0) this.watch();
  };
}
