import { EventEmitter } from "node:events";
import { Readable } from "node:stream";
import { networkFailure } from "../node-net/channel.ts";
import { codedError } from "../support/errors.ts";

export interface Reply {
  status: number;
  statusText: string;
  headers: [string, string][];
  body: AsyncIterable<Uint8Array> | null;
  isUpgraded?: boolean;
}

/** Of these, Node keeps the first and drops the rest. */
const SINGLE =
  /^(age|authorization|content-length|content-type|etag|expires|from|host|if-modified-since|if-unmodified-since|last-modified|location|max-forwards|proxy-authorization|referer|retry-after|server|user-agent)$/;

export function validateHeaderName(name: unknown): void {
  if (typeof name !== "string" || !/^[\w!#$%&'*+.^`|~-]+$/.test(name))
    throw codedError(
      TypeError,
      "ERR_INVALID_HTTP_TOKEN",
      `Header name must be a valid HTTP token ["${name}"]`,
    );
}

export function validateHeaderValue(name: string, value: unknown): void {
  if (value === undefined)
    throw codedError(
      TypeError,
      "ERR_HTTP_INVALID_HEADER_VALUE",
      `Invalid value "undefined" for header "${name}"`,
    );
  if (/[^\t -~\x80-\xff]/.test(`${value}`))
    throw codedError(TypeError, "ERR_INVALID_CHAR", `Invalid character in header content ["${name}"]`);
}

export const reset = (message: string): Error => codedError(Error, "ECONNRESET", message);

/** What libraries expect at `request.socket`. The real connection is the host's, so it carries only the idle timer. */
export class Socket extends EventEmitter {
  readonly connecting = false;
  readonly writable = true;
  readonly readable = true;
  destroyed = false;
  timeout = 0;
  #timer: NodeJS.Timeout | undefined;
  readonly #abort: (error?: Error) => void;

  constructor(abort: (error?: Error) => void) {
    super();
    this.#abort = abort;
  }

  setTimeout(ms: number, callback?: () => void): this {
    this.timeout = ms;
    if (callback) this.once("timeout", callback);
    this.touch();
    return this;
  }

  /** Something has happened, so the idle time starts again. */
  touch(): void {
    clearTimeout(this.#timer);
    if (this.timeout > 0 && !this.destroyed)
      this.#timer = setTimeout(() => this.emit("timeout"), this.timeout);
  }

  release(): void {
    this.destroyed = true;
    this.touch();
  }

  destroy(error?: Error): this {
    this.#abort(error);
    return this;
  }

  static {
    for (const name of ["ref", "unref", "setKeepAlive", "setNoDelay"])
      Object.assign(Socket.prototype, {
        [name]: function (this: Socket): Socket {
          return this;
        },
      });
  }
}

export class IncomingMessage extends Readable {
  readonly httpVersion = "1.1";
  readonly httpVersionMajor = 1;
  readonly httpVersionMinor = 1;
  readonly headers: Record<string, string | string[]> = {};
  readonly headersDistinct: Record<string, string[]> = Object.create(null);
  readonly trailers = {};
  readonly rawTrailers = [];
  rawHeaders: string[];
  statusCode: number;
  statusMessage: string;
  socket: Socket;
  connection: Socket;
  url = "";
  complete = false;
  aborted = false;
  readonly #chunks: AsyncIterator<Uint8Array> | undefined;

  constructor({ status, statusText, headers, body }: Reply, socket: Socket) {
    super();
    this.statusCode = status;
    this.statusMessage = statusText;
    this.rawHeaders = headers.flat();
    this.socket = this.connection = socket;
    this.#chunks = body?.[Symbol.asyncIterator]();
    for (const [name, value] of headers)
      this.headersDistinct[name] = [...(this.headersDistinct[name] ?? []), value];
    for (const [name, values] of Object.entries(this.headersDistinct))
      this.headers[name] =
        name === "set-cookie" ? values : values.slice(0, SINGLE.test(name) ? 1 : undefined).join(", ");
  }

  setTimeout(ms: number, callback?: () => void): this {
    if (callback) this.on("timeout", callback);
    this.socket.setTimeout(ms);
    return this;
  }

  override _read(): void {
    const take = (next: IteratorResult<Uint8Array> | undefined): void => {
      this.socket.touch();
      this.complete = !next || next.done === true;
      this.push(this.complete ? null : next?.value);
    };
    // Outside the promise, so that what a listener throws is an uncaught error as in Node.
    Promise.resolve(this.#chunks?.next()).then(
      (next) => queueMicrotask(() => take(next)),
      (error) => this.destroy(networkFailure(error)),
    );
  }

  override _destroy(error: Error | null, done: (error?: Error | null) => void): void {
    this.aborted = !this.complete;
    if (this.aborted) this.emit("aborted");
    this.#chunks?.return?.().catch(() => {});
    done(this.listenerCount("error") > 0 ? error : null);
  }
}
