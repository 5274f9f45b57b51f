import { part } from "./support/lazy.ts";
import { INTERNAL, requireInternal, webInterface } from "./support/web.ts";
import { setImmediate } from "./timers.ts";
import { defineHandler, Event, EventTarget } from "./web-events.ts";

export class MessageEvent extends Event {
  readonly data: unknown;
  readonly origin: string;
  readonly lastEventId: string;

  constructor(
    type: string,
    init: { data?: unknown; origin?: string; lastEventId?: string; cancelable?: boolean } = {},
  ) {
    super(type, init);
    this.data = init.data ?? null;
    this.origin = init.origin ?? "";
    this.lastEventId = init.lastEventId ?? "";
  }
}

let connect: (first: MessagePort, second: MessagePort) => void;

/** One end of a channel within the plugin. Schedulers use these to yield. */
export class MessagePort extends EventTarget {
  #peer: MessagePort | undefined;
  /** Messages that wait for a listener. */
  #held: unknown[] | undefined = [];

  static {
    connect = (first, second) => {
      first.#peer = second;
      second.#peer = first;
    };
  }

  constructor(token: unknown) {
    requireInternal(token);
    super();
  }

  #receive(data: unknown): void {
    if (this.#held) this.#held.push(data);
    else setImmediate(() => this.dispatchEvent(Object.assign(new MessageEvent("message"), { data })));
  }

  postMessage(message: unknown, options?: ArrayBuffer[] | { transfer?: ArrayBuffer[] }): void {
    const data = part("clone").structuredClone(
      message,
      Array.isArray(options) ? { transfer: options } : options,
    );
    if (this.#peer) this.#peer.#receive(data);
  }

  override addEventListener(...args: Parameters<EventTarget["addEventListener"]>): void {
    super.addEventListener(...args);
    if (args[0] === "message") this.start();
  }

  start(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const data of held) this.#receive(data);
  }

  close(): void {
    if (this.#peer) this.#peer.#peer = undefined;
    this.#peer = undefined;
  }
}

export class MessageChannel {
  readonly port1 = new MessagePort(INTERNAL);
  readonly port2 = new MessagePort(INTERNAL);

  constructor() {
    connect(this.port1, this.port2);
  }
}

defineHandler(MessagePort.prototype, "message");
for (const type of [MessageEvent, MessagePort, MessageChannel]) webInterface(type);
