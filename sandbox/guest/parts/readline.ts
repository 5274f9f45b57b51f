import type { Readable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { EventEmitter } from "./events.ts";
import { unsupported } from "./support/errors.ts";

/** Reads a stream's lines. A plugin has no terminal, so there is nothing to prompt. */
class Interface extends EventEmitter {
  readonly input: Readable;
  closed = false;
  readonly #decoder = new StringDecoder("utf8");
  readonly #listeners: Record<string, (value: never) => void>;
  #unfinished = "";
  #afterReturn = false;

  constructor(options: Readable | { input: Readable; signal?: AbortSignal }) {
    super();
    this.input = "input" in options ? options.input : options;
    this.#listeners = {
      data: (chunk: Buffer) => this.#take(this.#decoder.write(chunk)),
      error: (error) => this.emit("error", error),
      end: () => {
        this.#take(this.#decoder.end());
        if (this.#unfinished) this.emit("line", this.#unfinished);
        this.close();
      },
    };
    for (const [name, listener] of Object.entries(this.#listeners))
      this.input.on(name, listener as () => void);
    const signal = "input" in options ? options.signal : undefined;
    if (signal) EventEmitter.addAbortListener(signal, () => this.close());
    this.input.resume();
  }

  #take(text: string): void {
    if (text === "") return;
    // A CR at the end of a chunk may be half of a CRLF.
    const lines = (this.#afterReturn ? text.replace(/^\n/, "") : text).split(/\r\n|[\n\r\u2028\u2029]/);
    this.#afterReturn = text.endsWith("\r");
    lines[0] = this.#unfinished + lines[0];
    this.#unfinished = lines.pop() as string;
    for (const line of lines) this.emit("line", line);
  }

  pause(): this {
    this.input.pause();
    this.emit("pause");
    return this;
  }

  resume(): this {
    this.input.resume();
    this.emit("resume");
    return this;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.pause();
    for (const [name, listener] of Object.entries(this.#listeners))
      this.input.off(name, listener as () => void);
    this.emit("close");
  }

  [Symbol.asyncIterator](): AsyncGenerator<string> {
    const waiting: string[] = [];
    let failure: { error: unknown } | undefined;
    let wake = (): void => {};
    const onLine = (line: string): void => {
      if (waiting.push(line) === 1024) this.input.pause();
      wake();
    };
    this.on("line", onLine).on("close", () => wake());
    this.on("error", (error) => {
      failure = { error };
      wake();
    });
    return async function* (this: Interface): AsyncGenerator<string> {
      try {
        while (waiting.length > 0 || !this.closed) {
          if (waiting.length > 0) yield* waiting.splice(0);
          else if (failure) throw failure.error;
          else {
            await new Promise<void>((resolve) => {
              wake = resolve;
              this.input.resume();
            });
          }
        }
      } finally {
        this.off("line", onLine);
      }
    }.call(this);
  }

  static {
    Object.assign(this.prototype, unsupported("readline.Interface", "prompt question setPrompt write"));
  }
}

export const readline = {
  ...unsupported("readline", "clearLine clearScreenDown cursorTo emitKeypressEvents moveCursor"),
  Interface,
  createInterface: (options: ConstructorParameters<typeof Interface>[0]): Interface => new Interface(options),
};
