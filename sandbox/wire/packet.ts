import { HEADER_LENGTH, Kind, type Packet } from "./messages.ts";

const { fromCharCode } = String;

export function uint32Text(value: number): string {
  return fromCharCode(value & 255, (value >>> 8) & 255, (value >>> 16) & 255, value >>> 24);
}

export function uint32At(text: string, at: number): number {
  const low = (text.charCodeAt(at) & 255) | ((text.charCodeAt(at + 1) & 255) << 8);
  return (low | ((text.charCodeAt(at + 2) & 255) << 16) | (text.charCodeAt(at + 3) << 24)) >>> 0;
}

const NO_CALLER = uint32Text(0);

export function header(kind: Kind, id: number, caller = 0): string {
  const start = fromCharCode(kind, id & 255, (id >>> 8) & 255, (id >>> 16) & 255, id >>> 24);
  return start + (caller ? uint32Text(caller) : NO_CALLER);
}

/** A packet whose body is plain text. */
export function plainPacket(kind: Kind, id = 0, body = "", caller = 0): Packet {
  return { text: header(kind, id, caller) + body, bytes: undefined };
}

export function packetOfPieces(pieces: string[], bytes: ArrayBuffer | undefined): Packet {
  let text = "";
  for (let index = 0; index < pieces.length; index++) text += pieces[index];
  return { text, bytes, pieces };
}

// Taken before a plugin can replace them.
const { apply } = Reflect;
const { transfer } = ArrayBuffer.prototype as { transfer?: (length: number) => unknown };

/** Node 20 cannot. */
export const canFree: boolean = transfer !== undefined;

/** Frees a buffer now, where the engine can. The next one then gets the same memory, and needs no fresh pages. */
export function free(bytes: ArrayBuffer): void {
  if (transfer) apply(transfer, bytes, [0]);
}

function headOf({ text, pieces }: Packet): string {
  return pieces ? (pieces[0] as string) : text;
}

export function kindOf(packet: Packet): number {
  return headOf(packet).charCodeAt(0);
}

export function isAnswer(packet: Packet): boolean {
  const kind = kindOf(packet);
  return kind === Kind.RETURN || kind === Kind.THROW;
}

export function idOf(packet: Packet): number {
  return uint32At(headOf(packet), 1);
}

export function callerOf(packet: Packet): number {
  return uint32At(headOf(packet), 5);
}

/** In characters plus bytes. */
export function sizeOf(packet: Packet): number {
  return packet.text.length + (packet.bytes?.byteLength ?? 0);
}

export function bodyOf(packet: Packet): string {
  return packet.text.slice(HEADER_LENGTH);
}

/** The id after `id`. Ids wrap around and are never 0. */
export function nextId(id: number): number {
  return (id % 0x7fff_ffff) + 1;
}
