export const MIN_ENCODED_LENGTH = 11;
const DECODED_CHARACTERS = 512;

/** The first bytes behind a text that is hex, base64 or a base64 data URL. */
export function decodedStart(text: string): Buffer | undefined {
  if (text.length < MIN_ENCODED_LENGTH) return undefined;
  const start = text
    .slice(0, DECODED_CHARACTERS)
    .replace(/^data:[^,]*;base64,/, "")
    .replace(/\n\s*/g, "");
  if (/^[\da-f]+$/i.test(start)) return Buffer.from(start, "hex");
  return /^[\w+/-]+={0,2}$/.test(start) ? Buffer.from(start, "base64") : undefined;
}
