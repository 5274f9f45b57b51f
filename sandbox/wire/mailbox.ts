import { LIMITS } from "./limits.ts";
import type { Packet } from "./messages.ts";

// A guest on another thread talks to its runner through shared memory. The engine's own callbacks would need
// the runner's event loop, which an inline host does not turn while it waits for a synchronous call.

/** The mailbox's control words. The guest counts up POSTED for each chunk, and the runner SERVED. */
export const POSTED = 0;
export const SERVED = 1;
/** The number of the last turn known to be over. */
export const FINISHED = 2;
const TEXT_LENGTH = 3;
const BYTE_LENGTH = 4;

const CONTROL_BYTES = 32;
const CHUNK_BYTES = 128 * 1024;
export const MAILBOX_BYTES: number = CONTROL_BYTES + CHUNK_BYTES;
const NONE = -1;
const PIECE = 4096;

/** Moves one packet at a time, a chunk at a time, in either direction. */
export class Mailbox {
  readonly control: Int32Array;
  private readonly units: Uint16Array;
  private readonly octets: Uint8Array;
  private packet: Packet | undefined;
  private textLength = 0;
  private textAt = 0;
  private byteAt = 0;

  constructor(memory: SharedArrayBuffer) {
    this.control = new Int32Array(memory, 0, CONTROL_BYTES / 4);
    this.units = new Uint16Array(memory, CONTROL_BYTES);
    this.octets = new Uint8Array(memory, CONTROL_BYTES);
  }

  /** Writes the first chunk of a packet, or of the lack of one. Returns whether that was all of it. */
  write(packet: Packet | undefined): boolean {
    this.control[TEXT_LENGTH] = packet ? packet.text.length : NONE;
    this.control[BYTE_LENGTH] = packet?.bytes ? packet.bytes.byteLength : NONE;
    this.packet = packet;
    this.textAt = this.byteAt = 0;
    return this.writeMore();
  }

  writeMore(): boolean {
    if (!this.packet) return true;
    const { text, bytes } = this.packet;
    const { units } = this;
    if (this.textAt < text.length) {
      const count = Math.min(units.length, text.length - this.textAt);
      for (let index = 0; index < count; index++) units[index] = text.charCodeAt(this.textAt + index);
      this.textAt += count;
    } else if (bytes) {
      const count = Math.min(CHUNK_BYTES, bytes.byteLength - this.byteAt);
      this.octets.set(new Uint8Array(bytes, this.byteAt, count));
      this.byteAt += count;
    }
    const done = this.textAt === text.length && this.byteAt === (bytes?.byteLength ?? 0);
    if (done) this.packet = undefined;
    return done;
  }

  /** Reads a chunk. Returns the packet after its last chunk, null if there is no packet, and otherwise undefined. */
  read(): Packet | null | undefined {
    if (!this.packet) {
      const textLength = this.control[TEXT_LENGTH] as number;
      const byteLength = this.control[BYTE_LENGTH] as number;
      if (textLength < 0) return null;
      if (textLength + byteLength > LIMITS.messageSize + PIECE)
        throw new RangeError("The message is too large.");
      this.packet = { text: "", bytes: byteLength < 0 ? undefined : new ArrayBuffer(byteLength) };
      if (textLength > PIECE) this.packet.pieces = [];
      this.textLength = textLength;
      this.byteAt = 0;
    }
    const { packet } = this;
    if (packet.text.length < this.textLength) {
      const count = Math.min(this.units.length, this.textLength - packet.text.length);
      for (let at = 0; at < count; at += PIECE) {
        const units = this.units.subarray(at, Math.min(count, at + PIECE));
        const piece: string = Reflect.apply(String.fromCharCode, null, units);
        packet.text += piece;
        packet.pieces?.push(piece);
      }
    } else if (packet.bytes) {
      const count = Math.min(CHUNK_BYTES, packet.bytes.byteLength - this.byteAt);
      new Uint8Array(packet.bytes).set(this.octets.subarray(0, count), this.byteAt);
      this.byteAt += count;
    }
    if (packet.text.length < this.textLength || this.byteAt < (packet.bytes?.byteLength ?? 0))
      return undefined;
    this.packet = undefined;
    return packet;
  }
}
