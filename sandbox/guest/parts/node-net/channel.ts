import { kernel } from "../support/kernel.ts";

/** Node's own error for a failed connection is the cause of the host's. */
export function networkFailure(error: unknown): Error {
  return error instanceof TypeError && error.cause instanceof Error ? error.cause : (error as Error);
}

let lastId = 0;

/** One of the sockets that the host holds for the plugin. */
export class Channel {
  readonly #id = ++lastId;

  /** Calls back outside any promise, so that what a listener throws is an uncaught error as in Node. */
  ask<Result>(action: string, argument: unknown, done?: (error: Error | null, result: Result) => void): void {
    kernel.askAsync("socket", action, this.#id, argument).then(
      (result) => done && queueMicrotask(() => done(null, result as Result)),
      (error) => done && queueMicrotask(() => done(networkFailure(error), undefined as Result)),
    );
  }
}
