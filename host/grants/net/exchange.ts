import { OffshootError } from "../../../sdk/errors.ts";

/** Offshoot's own errors pass as they are. Any other becomes the TypeError that fetch gives, with a plain cause. */
function networkError(message: string, error: unknown): unknown {
  if (error instanceof OffshootError) return error;
  // When every address of a name fails, Node gives one error for each.
  const first: NodeJS.ErrnoException = error instanceof AggregateError ? error.errors[0] : error;
  const cause = new Error(typeof first?.message === "string" ? first.message : "unknown error");
  if (typeof first?.code === "string") Object.assign(cause, { code: first.code });
  return new TypeError(message, { cause });
}

/** The life of one fetch, or of one socket. However it ends, everything that it held is let go, once. */
export class Exchange {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;

  end(reason?: unknown): void {
    this.#controller.abort(reason);
  }

  onEnd(cleanUp: () => void): void {
    if (this.signal.aborted) cleanUp();
    else this.signal.addEventListener("abort", cleanUp, { once: true });
  }

  endWith(signal: AbortSignal): void {
    const end = (): void => this.end(signal.reason);
    if (signal.aborted) end();
    signal.addEventListener("abort", end);
    this.onEnd(() => signal.removeEventListener("abort", end));
  }

  /** Awaits one step. Its failure ends the exchange, and the exchange's end rejects it without waiting. */
  step<T>(failure: string, work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      const stop = (): void => reject(this.signal.reason);
      this.signal.addEventListener("abort", stop, { once: true });
      work().then(
        (result) => {
          this.signal.removeEventListener("abort", stop);
          resolve(result);
        },
        (error) => this.end(networkError(failure, error)),
      );
    });
  }
}
