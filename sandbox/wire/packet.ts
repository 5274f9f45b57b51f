import { HEADER_LENGTH, type Kind, type Packet } from "./messages.ts";

const { fromCharCode } = String;

export function uint32Text(value: number): string {
  return fromCharCode(value & 255, (value >>> 8) & 255, (value >>> 16) & 255, value >>> 24);
}

export function uint32At(text: string, at: number): number {
  const low = (text.charCodeAt(at) & 255) | ((text.charCodeAt(at + 1) & 255) << 8);
  return (low | ((text.charCodeAt(at + 2) & 255) << 16) | (text.charCodeAt(at + 3) << 24)) >>> 0;
}

export function header(kind: Kind, id: number): string {
  return fromCharCode(kind, id & 255, (id >>> 8) & 255, (id >>> 16) & 255, id >>> 24);
}

/** A packet whose body is plain text. */
export function plainPacket(kind: Kind, id = 0, body = ""): Packet {
  return { text: header(kind, id) + body, bytes: undefined };
}

export function kindOf(packet: Packet): number {
  return packet.text.charCodeAt(0);
}

export function idOf(packet: Packet): number {
  return uint32At(packet.text, 1);
}

export function bodyOf(packet: Packet): string {
  return packet.text.slice(HEADER_LENGTH);
}

/** The id after `id`. Ids wrap around and are never 0. */
export function nextId(id: number): number {
  return (id % 0x7fff_ffff) + 1;
}
