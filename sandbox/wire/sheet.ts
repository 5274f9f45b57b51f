import { free } from "./packet.ts";

/** The memory that a value's structure is written to or read from. */
export interface Sheet {
  codes: Uint8Array;
  numbers: DataView;
}

const SMALLEST = 1024;
/** The one that is kept counts towards a guest's memory. */
const LARGEST_KEPT = 256 * 1024;

let spare: Sheet | undefined;

export function sheetOver(codes: Uint8Array): Sheet {
  return { codes, numbers: new DataView(codes.buffer, codes.byteOffset, codes.length) };
}

/** Making one takes longer than a small call. A getter can start another message, which then gets its own. */
export function borrowSheet(length: number): Sheet {
  const sheet = spare;
  if (!sheet || sheet.codes.length < length) return sheetOver(new Uint8Array(Math.max(length, SMALLEST)));
  spare = undefined;
  return sheet;
}

export function returnSheet(sheet: Sheet): void {
  if (sheet.codes.length <= LARGEST_KEPT) spare = sheet;
  else free(sheet.codes.buffer as ArrayBuffer);
}
