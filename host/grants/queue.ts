import { formatBytes, overLimit } from "./refusals.ts";
import type { PowerContext } from "./types.ts";

interface QueueSettings {
  plugin: string;
  /** What is queued, in the plural. */
  subject: string;
  atOnce: number;
  maxWaiting: number;
  maxBytes: number;
}

/** Lets a few calls run at once, in order of arrival, and bounds what the rest hold while they wait. */
export class CallQueue {
  readonly #settings: QueueSettings;
  readonly #waiting = new Set<() => void>();
  #running = 0;
  #bytes = 0;

  constructor(settings: QueueSettings) {
    this.#settings = settings;
  }

  get isContended(): boolean {
    return this.#waiting.size > 0;
  }

  get isIdle(): boolean {
    return this.#running === 0;
  }

  /** Resolves to the function that ends the turn. A call whose signal aborts leaves the queue at once. */
  async enter(bytes: number, signal?: AbortSignal): Promise<() => void> {
    const { plugin, subject, atOnce, maxWaiting, maxBytes } = this.#settings;
    signal?.throwIfAborted();
    if (this.#waiting.size >= maxWaiting || this.#bytes + bytes > maxBytes) {
      const cap = this.#waiting.size >= maxWaiting ? maxWaiting : formatBytes(maxBytes);
      throw overLimit(plugin, `has more than ${cap} of ${subject} waiting. Await some before starting more.`);
    }
    this.#bytes += bytes;
    try {
      if (this.#running < atOnce) this.#running++;
      else await this.#wait(signal);
    } catch (error) {
      this.#bytes -= bytes;
      throw error;
    }
    return () => {
      this.#bytes -= bytes;
      const [next] = this.#waiting;
      if (next) next();
      else this.#running--;
    };
  }

  async run<T>(bytes: number, task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const leave = await this.enter(bytes, signal);
    try {
      return await task();
    } finally {
      leave();
    }
  }

  #wait(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const admit = (): void => {
        this.#waiting.delete(admit);
        signal?.removeEventListener("abort", giveUp);
        resolve();
      };
      const giveUp = (): void => {
        this.#waiting.delete(admit);
        reject(signal?.reason);
      };
      this.#waiting.add(admit);
      signal?.addEventListener("abort", giveUp, { once: true });
    });
  }
}

/** Queues by name, each kept only while it has calls. */
export class QueueGroup {
  readonly #queues = new Map<string, CallQueue>();

  async run<T>(
    name: string,
    make: () => CallQueue,
    bytes: number,
    task: () => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const queue = this.#queues.get(name) ?? make();
    this.#queues.set(name, queue);
    try {
      return await queue.run(bytes, task, signal);
    } finally {
      if (queue.isIdle && this.#queues.get(name) === queue) this.#queues.delete(name);
    }
  }
}

/** A queue in which a plugin's calls run one at a time. */
export function serialQueue({ plugin, limits }: PowerContext, subject: string): CallQueue {
  return new CallQueue({
    plugin,
    subject,
    atOnce: 1,
    maxWaiting: limits.waitingCalls,
    maxBytes: limits.waitingBytes,
  });
}
