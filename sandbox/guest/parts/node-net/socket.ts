import { Buffer } from "node:buffer";
import { Duplex, type DuplexOptions } from "node:stream";
import { abortError, codedError, notSupported } from "../support/errors.ts";
import { asBuffer } from "../support/node-style.ts";
import { Channel } from "./channel.ts";

export type Done = (error?: Error | null) => void;

export interface ConnectOptions extends DuplexOptions {
  host?: string;
  port?: number | string;
  path?: string;
  timeout?: number;
  keepAlive?: boolean;
  keepAliveInitialDelay?: number;
  [other: string]: unknown;
}

/** Each decides where a connection goes or comes from, so none may be ignored. */
const UNSUPPORTED_OPTIONS = ["path", "fd", "localAddress", "localPort", "onread", "blockList"];
/** The host refuses writes much larger than this. */
export const CHUNK_BYTES = 256 * 1024;

/** Reads `(options)`, `(port, host)` or `(path)`, each with an optional listener. */
export function connectArguments(args: unknown[]): [ConnectOptions, (() => void) | undefined] {
  const [first, second] = args;
  const listener = args.find((item): item is () => void => typeof item === "function");
  const options = Object.assign({}, ...args.filter((item) => typeof item === "object"));
  if (typeof first === "string" && Number.isNaN(Number(first))) options.path = first;
  else if (typeof first !== "object") options.port = first;
  if (typeof second === "string") options.host = second;
  return [options, listener];
}

/** A TCP client. The host holds the connection, and each side waits for the other, a chunk at a time. */
export class Socket extends Duplex {
  connecting = false;
  bytesRead = 0;
  bytesWritten = 0;
  timeout: number | undefined;
  remoteAddress: string | undefined;
  remotePort: number | undefined;
  remoteFamily: string | undefined;
  /** The name that it was asked to connect to. Libraries read Node's. */
  _host: string | undefined;
  /** For TLS, the TCP socket under it. */
  _parent: Socket | undefined;
  declare _undestroy: () => void;
  #channel: Channel | undefined;
  #isOpen = false;
  #isReading = false;
  /** TLS has taken over, and what arrives is no longer this socket's. */
  #isWrapped = false;
  #waiting: Done[] = [];
  #timer: NodeJS.Timeout | undefined;
  #activeAt = 0;

  constructor({ allowHalfOpen = false, signal, highWaterMark = 65_536 }: ConnectOptions = {}) {
    super({ allowHalfOpen, highWaterMark, emitClose: false });
    if (!signal) return;
    const abort = (): unknown => this.destroy(abortError(signal));
    if (signal.aborted) process.nextTick(abort);
    signal.addEventListener("abort", abort);
    this.once("close", () => signal.removeEventListener("abort", abort));
  }

  get pending(): boolean {
    return !this.#isOpen;
  }

  get readyState(): string {
    if (this.connecting) return "opening";
    if (this.readable) return this.writable ? "open" : "readOnly";
    return this.writable ? "writeOnly" : "closed";
  }

  get bufferSize(): number {
    return this.writableLength;
  }

  connect(...args: unknown[]): this {
    const [options, listener] = connectArguments(args);
    const unsupported = UNSUPPORTED_OPTIONS.find((name) => options[name]);
    const [host, port] = [options.host || "localhost", Number(options.port)];
    if (!unsupported && !(Number.isInteger(port) && port >= 0 && port < 65_536))
      throw codedError(
        RangeError,
        "ERR_SOCKET_BAD_PORT",
        `Port should be >= 0 and < 65536. Received ${options.port}.`,
      );
    if (this.destroyed) this._undestroy();
    if (listener) this.once("connect", listener);
    if (unsupported) return this.destroy(notSupported(`The option ${unsupported} of a socket`));
    if (this.#channel) return this.destroy(codedError(Error, "EISCONN", "The socket is already connected."));
    if (options.keepAlive) this.setKeepAlive(true, options.keepAliveInitialDelay);
    this._host = host;
    this.connecting = true;
    this.#channel = new Channel();
    this.ask<object>("connect", { host, port }, (peer) => {
      Object.assign(this, peer, { connecting: false });
      this._open(this.#channel as Channel);
      this.emit("connect");
      this.emit("ready");
    });
    return this;
  }

  setTimeout(ms: number, callback?: () => void): this {
    this.timeout = ms;
    if (callback) this[ms === 0 ? "off" : "once"]("timeout", callback);
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#touch();
    return this;
  }

  setKeepAlive(enable?: boolean, delay?: number): this {
    const delayMs = enable ? Math.max(0, Math.trunc(Number(delay)) || 0) : null;
    this.#whenOpen((error) => error || this.#channel?.ask("keepAlive", delayMs));
    return this;
  }

  /** Where the host connects from is not the plugin's to know. */
  address(): object {
    return {};
  }

  destroySoon(): void {
    if (this.writableFinished) this.destroy();
    else this.end().once("finish", () => this.destroy());
  }

  resetAndDestroy(): this {
    return this.destroy();
  }

  static {
    // The host never delays a write, and no socket keeps it alive.
    for (const name of ["ref", "unref", "setNoDelay"])
      Object.assign(Socket.prototype, {
        [name]: function (this: Socket): Socket {
          return this;
        },
      });
  }

  /** Begins to read and write on a connection that is ready. */
  _open(channel: Channel): void {
    this.#channel = channel;
    this.#isOpen = true;
    this.#touch();
    for (const resume of this.#waiting.splice(0)) resume();
    // As in Node, the end of a connection is noticed even if nobody reads.
    this.read(0);
  }

  /** Gives up the connection, once it is open and all that was written has gone. */
  _handOver(take: (channel: Channel) => void): void {
    this.#isWrapped = true;
    this.write(Buffer.alloc(0), (error) => error || (this.#channel && take(this.#channel)));
  }

  override _read(): void {
    if (this.#isReading) return;
    this.#isReading = true;
    this.#whenOpen((closed) => {
      if (closed || this.#isWrapped) return;
      this.ask<Uint8Array | null>("read", undefined, (bytes) => {
        if (this.#isWrapped) return;
        this.#isReading = false;
        this.bytesRead += bytes?.length ?? 0;
        this.push(bytes && asBuffer(bytes));
        if (!bytes) this.read(0);
      });
    });
  }

  override _writev(chunks: { chunk: Buffer }[], done: Done): void {
    this._write(Buffer.concat(chunks.map(({ chunk }) => chunk)), "buffer", done);
  }

  override _write(bytes: Buffer, _encoding: string, done: Done): void {
    this.bytesWritten += bytes.length;
    const sendRest = (pieces: Uint8Array[]): void => {
      const piece = pieces.shift();
      if (piece) this.ask("write", piece, () => sendRest(pieces), done);
      else done();
    };
    this.#whenOpen((closed) => (closed ? done(closed) : sendRest(this.piecesOf(bytes))));
  }

  override _final(done: Done): void {
    if (!this.#channel && !this.connecting && !this.remoteAddress) done();
    else this.#whenOpen((closed) => (closed ? done(closed) : this.ask("end", undefined, () => done(), done)));
  }

  override _destroy(error: Error | null, done: Done): void {
    clearTimeout(this.#timer);
    this.#channel?.ask("close", undefined);
    this.#channel = this.#timer = undefined;
    this.connecting = this.#isOpen = this.#isReading = this.#isWrapped = false;
    const closed = codedError(
      Error,
      "ERR_SOCKET_CLOSED_BEFORE_CONNECTION",
      "Socket closed before the connection was established",
    );
    for (const fail of this.#waiting.splice(0)) process.nextTick(fail, error ?? closed);
    done(error);
    process.nextTick(() => this.emit("close", error !== null));
  }

  /** What to send for these bytes, one write each. */
  protected piecesOf(bytes: Buffer): Uint8Array[] {
    const count = Math.ceil(bytes.length / CHUNK_BYTES);
    return Array.from({ length: count }, (_, index) =>
      bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES),
    );
  }

  /** A failure destroys the socket. An answer that comes after it was destroyed only reaches `failed`. */
  private ask<Result>(
    action: string,
    argument: unknown,
    then: (result: Result) => void,
    failed?: Done,
  ): void {
    const channel = this.#channel as Channel;
    this.#touch();
    channel.ask<Result>(action, argument, (error, result) => {
      if (channel !== this.#channel) return failed?.(error);
      if (error) return failed ? failed(error) : void this.destroy(error);
      this.#touch();
      then(result);
    });
  }

  #whenOpen(then: Done): void {
    if (this.#isOpen) then();
    else this.#waiting.push(then);
  }

  /** Something has happened, so the idle time starts again. The timer is set anew only when it is due. */
  #touch(): void {
    if (this._parent) this._parent.#touch();
    if (!this.timeout || this.destroyed) return;
    this.#activeAt = Date.now();
    const check = (): void => {
      const left = this.#activeAt + (this.timeout ?? 0) - Date.now();
      this.#timer = left > 0 ? setTimeout(check, left) : undefined;
      if (left <= 0) this.emit("timeout");
    };
    this.#timer ??= setTimeout(check, this.timeout);
  }
}
