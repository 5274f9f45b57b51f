import { Buffer } from "node:buffer";
import { POWER_LIMITS } from "../../../wire/limits.ts";
import { frameHead } from "../../../wire/web-socket-frames.ts";
import { CHUNK_BYTES, Socket } from "./socket.ts";

/** The socket of a WebSocket. The host takes only whole frames, and a library may write one in parts. */
export class UpgradedSocket extends Socket {
  #unfinished: Buffer = Buffer.alloc(0);

  protected override piecesOf(written: Buffer): Uint8Array[] {
    const bytes = this.#unfinished.length > 0 ? Buffer.concat([this.#unfinished, written]) : written;
    const pieces: Uint8Array[] = [];
    let [start, end, frames] = [0, 0, 0];
    const cut = (): void => {
      if (end > start) pieces.push(bytes.subarray(start, end));
      [start, frames] = [end, 0];
    };
    for (let head = frameHead(bytes, 0); head && head.end <= bytes.length; head = frameHead(bytes, end)) {
      if (frames === POWER_LIMITS.framesAtOnce || head.end - start > CHUNK_BYTES) cut();
      end = head.end;
      frames++;
    }
    cut();
    this.#unfinished = Buffer.from(bytes.subarray(end));
    return pieces;
  }
}
