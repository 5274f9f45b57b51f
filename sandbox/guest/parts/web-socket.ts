import Client from "ws";
import { MessageEvent } from "./messaging.ts";
import { webInterface } from "./support/web.ts";
import { DOMException, defineHandler, Event, EventTarget } from "./web-events.ts";

const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 };
const ABNORMAL_CLOSURE = 1006;
const LONGEST_REASON = 123;

type Protocols = string | Iterable<string>;

export class CloseEvent extends Event {
  readonly code: number;
  readonly reason: string;
  readonly wasClean: boolean;

  constructor(
    type: string,
    init: { code?: number; reason?: string; wasClean?: boolean; cancelable?: boolean } = {},
  ) {
    super(type, init);
    this.code = init.code ?? 0;
    this.reason = init.reason ?? "";
    this.wasClean = init.wasClean ?? false;
  }
}

class ErrorEvent extends Event {
  readonly error: Error;
  readonly message: string;

  constructor(error: Error) {
    super("error");
    this.error = error;
    this.message = error.message;
  }
}

/** The standard's interface, in front of the package ws. As in Node, the second argument may give `headers` too. */
export class WebSocket extends EventTarget {
  readonly #client: Client;
  readonly #url: URL;
  #binaryType = "blob";
  #isLeaving = false;

  constructor(address: string | URL, init: Protocols | { protocols?: Protocols; headers?: Headers } = []) {
    super();
    const { protocols = [], headers } =
      typeof init === "string" || Symbol.iterator in init ? { protocols: init } : init;
    try {
      this.#url = new URL(address);
      this.#url.protocol = this.#url.protocol.replace(/^http/, "ws");
      if (!/^wss?:$/.test(this.#url.protocol)) throw new Error(`Expected a ws: or wss: URL, got ${address}`);
      this.#client = new Client(
        this.#url.href,
        typeof protocols === "string" ? [protocols] : [...protocols],
        {
          headers: headers && Object.fromEntries(new Headers(headers)),
          // Each message is a task of its own, so that code which awaits one is ready for the next.
          allowSynchronousEvents: false,
          perMessageDeflate: false,
        },
      );
    } catch (error) {
      throw new DOMException((error as Error).message, "SyntaxError");
    }
    this.#client
      .on("open", () => this.dispatchEvent(new Event("open")))
      .on("error", (error) => this.dispatchEvent(new ErrorEvent(error)))
      .on("message", (bytes: Buffer, isBinary) => {
        const data = isBinary ? this.#binary(bytes) : bytes.toString();
        // Not by `readyState`, which follows the socket, and so runs ahead of the messages that came before its end.
        if (!this.#isLeaving)
          this.dispatchEvent(new MessageEvent("message", { data, origin: this.#url.origin }));
      })
      .on("close", (code, reason) => {
        const wasClean = code !== ABNORMAL_CLOSURE;
        this.dispatchEvent(new CloseEvent("close", { code, reason: `${reason}`, wasClean }));
      });
  }

  get url(): string {
    return this.#url.href;
  }

  get readyState(): number {
    return this.#client.readyState;
  }

  get bufferedAmount(): number {
    return this.#client.bufferedAmount;
  }

  get protocol(): string {
    return this.#client.protocol;
  }

  get extensions(): string {
    return this.#client.extensions;
  }

  get binaryType(): string {
    return this.#binaryType;
  }

  set binaryType(type: string) {
    if (type === "blob" || type === "arraybuffer") this.#binaryType = type;
  }

  send(data: unknown): void {
    if (this.readyState === STATES.CONNECTING)
      throw new DOMException("Sent before connected.", "InvalidStateError");
    const isBinary = data instanceof ArrayBuffer || ArrayBuffer.isView(data) || data instanceof Blob;
    this.#client.send(isBinary ? data : `${data}`);
  }

  close(code?: number, reason = ""): void {
    if (code !== undefined && code !== 1000 && !(code >= 3000 && code <= 4999))
      throw new DOMException("invalid code", "InvalidAccessError");
    if (Buffer.byteLength(reason) > LONGEST_REASON)
      throw new DOMException(`The reason must be at most ${LONGEST_REASON} bytes.`, "SyntaxError");
    this.#isLeaving = true;
    this.#client.close(code ?? (reason ? 1000 : undefined), reason);
  }

  #binary(bytes: Buffer): Blob | ArrayBuffer {
    return this.#binaryType === "blob" ? new Blob([bytes]) : new Uint8Array(bytes).buffer;
  }
}

for (const type of ["open", "message", "error", "close"]) defineHandler(WebSocket.prototype, type);
for (const target of [WebSocket, WebSocket.prototype]) Object.assign(target, STATES);
webInterface(WebSocket, ["url", "readyState", "protocol"]);
for (const type of [CloseEvent, ErrorEvent]) webInterface(type);
