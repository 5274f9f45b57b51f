export interface FrameHead {
  isFinal: boolean;
  opcode: number;
  isMasked: boolean;
  /** Where its payload begins and where the frame ends, which may be past the bytes that have come so far. */
  payload: number;
  end: number;
}

/** The envelope of the WebSocket frame that starts at `at` (RFC 6455, 5.2), if enough of it is there to tell. */
export function frameHead(bytes: Uint8Array, at: number): FrameHead | undefined {
  const [first, second] = [bytes[at], bytes[at + 1]];
  if (first === undefined || second === undefined) return undefined;
  const isMasked = second >= 0x80;
  const short = second & 0x7f;
  const lengthEnd = at + 2 + (short === 126 ? 2 : short === 127 ? 8 : 0);
  if (lengthEnd > bytes.length) return undefined;
  const length =
    short < 126 ? short : bytes.subarray(at + 2, lengthEnd).reduce((sum, byte) => sum * 256 + byte, 0);
  const payload = lengthEnd + (isMasked ? 4 : 0);
  return { isFinal: first >= 0x80, opcode: first & 0x0f, isMasked, payload, end: payload + length };
}
