import { part } from "../support/lazy.ts";
import { webInterface } from "../support/web.ts";

export interface EventInit {
  bubbles?: boolean;
  cancelable?: boolean;
  composed?: boolean;
}

/** What dispatching changes in an event. */
interface Progress {
  target: object | null;
  dispatching: boolean;
  passive: boolean;
  stopped: boolean;
}

export let progressOf: (event: Event) => Progress;

export class Event {
  static readonly NONE = 0;
  static readonly CAPTURING_PHASE = 1;
  static readonly AT_TARGET = 2;
  static readonly BUBBLING_PHASE = 3;

  readonly #type: string;
  readonly #init: Required<EventInit>;
  readonly #timeStamp = part("performance").now();
  readonly #progress: Progress = { target: null, dispatching: false, passive: false, stopped: false };
  #prevented = false;
  #bubbleCancelled = false;

  static {
    progressOf = (event) => event.#progress;
  }

  constructor(type: string, init?: EventInit | null) {
    if (type === undefined) throw new TypeError('The "type" argument must be specified');
    this.#type = `${type}`;
    this.#init = { bubbles: !!init?.bubbles, cancelable: !!init?.cancelable, composed: !!init?.composed };
  }

  get type(): string {
    return this.#type;
  }
  get bubbles(): boolean {
    return this.#init.bubbles;
  }
  get cancelable(): boolean {
    return this.#init.cancelable;
  }
  get composed(): boolean {
    return this.#init.composed;
  }
  get timeStamp(): number {
    return this.#timeStamp;
  }
  get isTrusted(): boolean {
    return false;
  }
  get target(): object | null {
    return this.#progress.target;
  }
  get srcElement(): object | null {
    return this.target;
  }
  get currentTarget(): object | null {
    return this.#progress.dispatching ? this.target : null;
  }
  get eventPhase(): number {
    return this.#progress.dispatching ? Event.AT_TARGET : Event.NONE;
  }
  get defaultPrevented(): boolean {
    return this.#prevented;
  }
  get returnValue(): boolean {
    return !this.#prevented;
  }
  get cancelBubble(): boolean {
    return this.#bubbleCancelled;
  }

  composedPath(): object[] {
    return this.currentTarget ? [this.currentTarget] : [];
  }

  preventDefault(): void {
    if (this.#init.cancelable && !this.#progress.passive) this.#prevented = true;
  }

  stopPropagation(): void {
    this.#bubbleCancelled = true;
  }

  stopImmediatePropagation(): void {
    this.#bubbleCancelled = true;
    this.#progress.stopped = true;
  }
}

export class CustomEvent extends Event {
  readonly #detail: unknown;

  constructor(type: string, init?: EventInit & { detail?: unknown }) {
    super(type, init);
    this.#detail = init?.detail ?? null;
  }

  get detail(): unknown {
    return this.#detail;
  }
}

webInterface(Event, ["type", "defaultPrevented", "cancelable", "timeStamp"]);
webInterface(CustomEvent, ["type", "detail", "defaultPrevented", "cancelable", "timeStamp"]);
