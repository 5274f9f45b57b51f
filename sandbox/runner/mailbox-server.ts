import { FINISHED, MAILBOX_BYTES, Mailbox, POSTED, SERVED } from "../wire/mailbox.ts";
import type { Packet } from "../wire/messages.ts";
import { setImmediate } from "../wire/time.ts";

/** The runner's end of a mailbox. Each packet that it hands over needs one `answer`, now or later. */
export class MailboxServer {
  readonly memory = new SharedArrayBuffer(MAILBOX_BYTES);
  private readonly mailbox = new Mailbox(this.memory);
  private readonly onPacket: (packet: Packet) => void;
  private readonly onBroken: () => void;
  private seen = 0;
  private answering = false;
  private closed = false;

  constructor(onPacket: (packet: Packet) => void, onBroken: () => void) {
    this.onPacket = onPacket;
    this.onBroken = onBroken;
    void this.listen();
  }

  /** The last turn that a probe found to be over. */
  get finished(): number {
    return Atomics.load(this.mailbox.control, FINISHED);
  }

  answer(packet: Packet | undefined): void {
    this.answering = !this.mailbox.write(packet);
    this.release();
  }

  /** Serves the guest without the event loop, waiting up to `ms` for it to post. */
  serveBlocking(ms: number): void {
    Atomics.wait(this.mailbox.control, POSTED, this.seen, ms);
    this.serve();
  }

  close(): void {
    this.closed = true;
    Atomics.notify(this.mailbox.control, POSTED);
  }

  private async listen(): Promise<void> {
    while (!this.closed) {
      await Atomics.waitAsync(this.mailbox.control, POSTED, this.seen).value;
      this.serve();
      // A quick guest has always posted again by now, and microtasks alone would starve the event loop.
      if (Atomics.load(this.mailbox.control, POSTED) !== this.seen) await new Promise(setImmediate);
    }
  }

  private serve(): void {
    const posted = Atomics.load(this.mailbox.control, POSTED);
    if (posted === this.seen || this.closed) return;
    this.seen = posted;
    if (this.answering) {
      this.answering = !this.mailbox.writeMore();
      this.release();
      return;
    }
    let packet: Packet | null | undefined;
    try {
      packet = this.mailbox.read();
    } catch {
      packet = null;
    }
    if (packet) this.onPacket(packet);
    else if (packet === null) this.onBroken();
    else this.release();
  }

  private release(): void {
    Atomics.add(this.mailbox.control, SERVED, 1);
    Atomics.notify(this.mailbox.control, SERVED);
  }
}
