import { Buffer } from "node:buffer";
import { networkFailure } from "../node-net/channel.ts";
import { abortError, codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { inputBytes } from "../support/node-style.ts";
import { IncomingMessage, type Reply, reset, Socket } from "./messages.ts";
import { type HeaderValue, OutgoingMessage } from "./outgoing.ts";
import { Upload } from "./upload.ts";

type Done = (error?: Error) => void;

export interface Options {
  protocol?: string;
  host?: string;
  hostname?: string;
  port?: string | number;
  defaultPort?: number;
  path?: string;
  method?: string;
  auth?: string;
  headers?: Record<string, HeaderValue> | unknown[];
  timeout?: number;
  signal?: AbortSignal;
  checkServerIdentity?: unknown;
  agent?: { options?: Options } | false;
}

/** Each decides whom the connection trusts, who it claims to be or where it goes, so none may be ignored. */
const UNSUPPORTED_OPTIONS = ["ca", "cert", "key", "pfx", "crl", "socketPath", "localAddress"];

let hasWarned = false;

/** A check of the plugin's own may pin a certificate, so its author must hear that it never runs. */
function warnOfOwnCheck(check: unknown): void {
  if (hasWarned || !check) return;
  if (check === (kernel.part("node-net") as typeof import("../node-net.ts")).tls.checkServerIdentity) return;
  hasWarned = true;
  kernel.log(
    "warn",
    "A request's checkServerIdentity is never called in a sandboxed plugin, so it pins no certificate. The host checks the name against its own authorities. To pin one, use node:tls.",
  );
}

function urlOf(options: Options): URL {
  const { protocol, hostname, host, port, defaultPort, path } = options;
  const name = hostname || host || "localhost";
  if (/[^!-\xff]/.test(path ?? ""))
    throw codedError(TypeError, "ERR_UNESCAPED_CHARACTERS", "Request path contains unescaped characters");
  if (path && !/^[/?]/.test(path)) throw notSupported("A request through a proxy");
  if (/[/?#@\\]/.test(name))
    throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", `"${name}" is not a host's name.`);
  return new URL(
    `${protocol}//${/:.*:/.test(name) && name[0] !== "[" ? `[${name}]` : name}:${port || defaultPort || ""}${path ?? ""}`,
  );
}

/** A request that the host sends, under the same grant and limits as fetch. */
export class ClientRequest extends OutgoingMessage {
  method: string;
  path: string;
  host: string;
  protocol: string;
  agent: unknown;
  socket: Socket;
  connection: Socket;
  res: IncomingMessage | undefined;
  writable = true;
  finished = false;
  writableEnded = false;
  writableFinished = false;
  writableNeedDrain = false;
  readonly writableHighWaterMark = 65_536;
  destroyed = false;
  aborted = false;
  reusedSocket = false;
  readonly #url: URL;
  readonly #upload = new Upload();
  readonly #exchange = new AbortController();
  #isBodiless = false;
  #closed = false;

  constructor(options: Options, onResponse?: (response: IncomingMessage) => void) {
    super();
    const { agent, auth, headers = {}, signal } = options;
    const ofAgent = agent ? { ...agent.options } : {};
    for (const given of [options, ofAgent])
      for (const name of UNSUPPORTED_OPTIONS)
        if (Reflect.get(given, name)) throw notSupported(`The option ${name} of a request`);
    this.#url = urlOf(options);
    if (this.#url.protocol === "https:")
      warnOfOwnCheck(ofAgent.checkServerIdentity ?? options.checkServerIdentity);
    this.method = (options.method || "GET").toUpperCase();
    this.path = options.path || "/";
    this.host = this.#url.hostname;
    this.protocol = this.#url.protocol;
    this.agent = agent;
    const flat = Array.isArray(headers) ? headers.flat() : Object.entries(headers ?? {}).flat();
    for (let index = 0; index < flat.length; index += 2)
      this[Array.isArray(headers) ? "appendHeader" : "setHeader"](
        flat[index] as string,
        flat[index + 1] as HeaderValue,
      );
    if (auth && !this.hasHeader("authorization"))
      this.setHeader("Authorization", `Basic ${Buffer.from(auth).toString("base64")}`);
    if (onResponse) this.once("response", onResponse);

    this.socket = this.connection = new Socket((error) => this.destroy(error));
    this.socket.on("timeout", () => [this, this.res].map((target) => target?.emit("timeout")));
    this.socket.setTimeout(options.timeout ?? ofAgent.timeout ?? 0);
    const abort = (): void => void this.destroy(abortError(signal as AbortSignal));
    signal?.addEventListener("abort", abort);
    this.once("close", () => signal?.removeEventListener("abort", abort));
    process.nextTick(() => {
      if (signal?.aborted) abort();
      if (this.destroyed) return;
      this.emit("socket", this.socket);
      if (this.hasHeader("expect")) this.emit("continue");
    });
  }

  setTimeout(ms: number, callback?: () => void): this {
    if (callback) this.once("timeout", callback);
    this.socket.setTimeout(ms);
    return this;
  }

  get writableLength(): number {
    return this.#upload.bytes;
  }

  write(chunk: unknown, ...rest: unknown[]): boolean {
    const done = rest.find((item): item is Done => typeof item === "function");
    if (this.finished) {
      process.nextTick(() =>
        this.emit("error", codedError(Error, "ERR_STREAM_WRITE_AFTER_END", "write after end")),
      );
      return false;
    }
    const bytes = inputBytes(chunk, "chunk", typeof rest[0] === "string" ? rest[0] : undefined);
    if (this.destroyed) {
      const error = codedError(
        Error,
        "ERR_STREAM_DESTROYED",
        "Cannot call write after a stream was destroyed",
      );
      if (done) process.nextTick(done, error);
      return false;
    }
    if (bytes.length > 0) this.#upload.add(new Uint8Array(bytes), done);
    else if (done) process.nextTick(done);
    this.flushHeaders();
    this.writableNeedDrain ||= this.writableLength >= this.writableHighWaterMark;
    return !this.writableNeedDrain;
  }

  /** Waits a tick, so that a body that is written and ended at once goes whole, with its length. */
  flushHeaders(): void {
    if (!this.headersSent) process.nextTick(() => this.destroyed || this.#send());
    this.headersSent = true;
  }

  end(...args: unknown[]): this {
    if (typeof args.at(-1) === "function") this.once("finish", args.pop() as Done);
    if (this.finished || this.destroyed) return this;
    if (args[0]) this.write(args[0], args[1]);
    this.finished = this.writableEnded = true;
    this.#upload.close("ended");
    if (this.#isBodiless) process.nextTick(() => this.#finishBodiless());
    this.flushHeaders();
    return this;
  }

  abort(): void {
    if (!this.aborted) process.nextTick(() => this.emit("abort"));
    this.aborted = true;
    this.destroy();
  }

  destroy(error?: Error): this {
    if (this.destroyed) return this;
    this.destroyed = true;
    this.#exchange.abort("ended");
    process.nextTick(() => {
      if (error || !this.res) this.emit("error", error ?? reset("socket hang up"));
      if (this.res && !this.res.complete) this.res.destroy(reset("aborted"));
      this.#close();
    });
    return this;
  }

  static {
    for (const name of ["setNoDelay", "setSocketKeepAlive", "cork", "uncork"])
      Object.assign(ClientRequest.prototype, { [name]: (): void => {} });
  }

  #send(): void {
    const headers = this.headerPairs();
    const request = { url: this.#url.href, method: this.method, headers, redirect: "manual", raw: true };
    if (this.hasHeader("upgrade")) this.#upgrade(request);
    else
      kernel.askAsync("fetch", { ...request, ...this.#body(), signal: this.#exchange.signal }).then(
        (reply) => queueMicrotask(() => this.#receive(reply as Reply)),
        (error) => this.destroy(networkFailure(error)),
      );
    if (this.finished) this.#finish();
  }

  #body(): { body?: Uint8Array | AsyncIterable<Uint8Array>; length?: number } {
    const upload = this.#upload;
    const mayBeEmpty = this.finished
      ? /^(POST|PUT|PATCH)$/.test(this.method)
      : !/^(GET|HEAD)$/.test(this.method);
    this.#isBodiless = upload.bytes === 0 && !mayBeEmpty;
    if (this.#isBodiless) return {};
    if (this.finished) return { body: upload.takeAll() };
    const drained = (): void => {
      this.socket.touch();
      if (!this.writableNeedDrain || upload.bytes >= this.writableHighWaterMark) return;
      this.writableNeedDrain = false;
      if (!this.finished) this.emit("drain");
    };
    const body = upload.stream(drained, () => this.#finish());
    return this.hasHeader("content-length")
      ? { body, length: Number(this.getHeader("content-length")) }
      : { body };
  }

  /** For a GET or HEAD request whose head was sent before its end. */
  #finishBodiless(): void {
    if (this.#upload.bytes > 0) this.destroy(new TypeError("A GET or HEAD request cannot have a body."));
    else this.#finish();
  }

  #finish(): void {
    this.writableFinished = true;
    this.emit("finish");
  }

  #upgrade(request: object): void {
    if (`${this.getHeader("upgrade")}`.toLowerCase() !== "websocket") {
      this.destroy(notSupported("An upgrade to anything but WebSocket"));
      return;
    }
    const { Channel, UpgradedSocket } = kernel.part("node-net") as typeof import("../node-net.ts");
    const channel = new Channel();
    const close = (): void => channel.ask("close", undefined);
    this.#isBodiless = true;
    this.#exchange.signal.addEventListener("abort", close);
    channel.ask<Reply>("upgrade", request, (error, reply) => {
      if (error) return this.destroy(error);
      if (!reply.isUpgraded) return this.#receive(reply);
      if (this.destroyed || this.listenerCount("upgrade") === 0) return this.destroy();
      this.#exchange.signal.removeEventListener("abort", close);
      const socket = new UpgradedSocket();
      socket._open(channel);
      this.res = Object.assign(new IncomingMessage(reply, this.socket), {
        req: this,
        complete: true,
        upgrade: true,
      });
      this.emit("upgrade", this.res, socket, Buffer.alloc(0));
      this.#close();
    });
  }

  #receive(reply: Reply): void {
    if (this.destroyed) return;
    this.socket.touch();
    const response = Object.assign(new IncomingMessage(reply, this.socket), { req: this });
    this.res = response.once("close", () => this.#close());
    if (!this.emit("response", response)) response.resume();
  }

  #close(): void {
    if (this.#closed) return;
    this.#closed = this.destroyed = true;
    this.#exchange.abort("ended");
    this.#upload.close("failed");
    this.socket.release();
    this.emit("close");
  }
}
