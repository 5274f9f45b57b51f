import { Readable } from "node:stream";
import * as fc from "fast-check";
import { hostBoundary } from "../../sandbox/client/host-boundary.ts";
import { HostErrors } from "../../sandbox/client/host-errors.ts";
import { decode } from "../../sandbox/wire/decode.ts";
import { encode } from "../../sandbox/wire/encode.ts";
import { Kind, STRUCTURE_IN_BYTES } from "../../sandbox/wire/messages.ts";
import { header, uint32Text } from "../../sandbox/wire/packet.ts";
import { OffshootError } from "../../sdk/errors.ts";

/** The host's side of the codec, with no guest behind it. */
function boundary() {
  const calls = { call() {}, callAsync: () => new Promise(() => {}), notify() {} };
  const noInstances = { refer() {}, resolve() {} };
  return hostBoundary(calls, new HostErrors({ plugin: "Fuzzed" }, "/project", () => ""), noInstances, {})
    .boundary;
}

export const pack = (value) => encode(Kind.RETURN, 1, [value], boundary());
export const unpack = (packet) => decode(packet, boundary())[0];

/** A packet from its structure and strings, as a rewritten guest could send it. */
export function forge(structure, strings = "", bytes) {
  const text = typeof structure === "string" ? structure : String.fromCharCode(...structure);
  return { text: header(Kind.RETURN, 1) + uint32Text(text.length) + text + strings, bytes };
}

const anyText = fc.string({
  unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)),
});

export const copyable = fc.anything({
  key: fc.oneof(fc.constantFrom("a", "b", "0", "7", "then", "__proto__", "toString"), anyText),
  values: [
    anyText,
    fc.double(),
    fc.integer(),
    fc.boolean(),
    fc.constantFrom(null, undefined),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
  ],
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withTypedArray: true,
  withSparseArray: true,
  maxDepth: 4,
});

const exotic = fc.constantFrom(
  () => /a+/g,
  () => new URL("https://example.com/"),
  () => Object.assign(new AggregateError([new TypeError("x")], "y", { cause: 1 }), { code: "ERR_PLUGIN_X" }),
  () => ({ a: () => {}, b: Promise.resolve(), c: AbortSignal.abort(), d: (async function* () {})() }),
  () => Buffer.from("bytes"),
);

const edit = fc.record({
  at: fc.nat(),
  remove: fc.nat(2),
  insert: fc.array(fc.oneof(fc.nat(22), fc.constantFrom(127, 128, 255), fc.nat(0xffff)), { maxLength: 5 }),
});

/** Honest packets with a few characters changed, and structures of random tags, in the text or in the bytes. */
export const damaged = fc.oneof(
  fc.tuple(copyable, exotic, fc.array(edit, { minLength: 1, maxLength: 4 })).map(([value, make, edits]) => {
    let { text, bytes } = pack([make(), value]);
    for (const { at, remove, insert } of edits) {
      const place = 5 + (at % (text.length - 5));
      text =
        text.slice(0, place) +
        String.fromCharCode(...insert) +
        text.slice(place + (remove ? insert.length : 0));
    }
    return { text, bytes };
  }),
  fc
    .tuple(
      fc.array(fc.oneof(fc.nat(22), fc.nat(4), fc.nat(255)), { maxLength: 80, size: "max" }),
      fc.constantFrom("then__proto__constructor", "codeERR_PLUGIN_TIMEOUT"),
    )
    .map(([structure, strings]) => forge([1, ...structure], strings.repeat(3), new ArrayBuffer(16))),
  fc.tuple(fc.uint8Array({ max: 22, maxLength: 80, size: "max" }), fc.nat(90)).map(([bytes, length]) => ({
    text: `${header(Kind.RETURN, 1)}${uint32Text(length + STRUCTURE_IN_BYTES)}then__proto__constructor`,
    bytes: bytes.buffer,
  })),
);

const ALLOWED_PROTOTYPES = new Set(
  [
    Object,
    Array,
    Date,
    RegExp,
    URL,
    Map,
    Set,
    ArrayBuffer,
    Buffer,
    DataView,
    AbortSignal,
    Promise,
    Headers,
    URLSearchParams,
    FormData,
    Blob,
    File,
    Request,
    Response,
    ReadableStream,
    Readable,
  ].map((cls) => cls.prototype),
);

function checkHarmless(value, seen) {
  if (typeof value !== "object" || value === null || seen.has(value)) return;
  seen.add(value);
  const prototype = Object.getPrototypeOf(value);
  const known =
    prototype === null ||
    ALLOWED_PROTOTYPES.has(prototype) ||
    ArrayBuffer.isView(value) ||
    value instanceof Error;
  if (!known) throw new Error("A value has a prototype of the sender's choosing.");
  if (typeof value.then === "function" && !(value instanceof Promise))
    throw new Error("A thenable got through.");
  if (
    value instanceof Error &&
    /^ERR_PLUGIN_(?!VALUE|LIMIT)/.test(typeof value.code === "string" ? value.code : "")
  ) {
    throw new Error("An error code was forged.");
  }
  const inside =
    value instanceof Map || value instanceof Set
      ? [...value.keys(), ...value.values()]
      : Object.values(value);
  if (!ArrayBuffer.isView(value)) for (const item of inside) checkHarmless(item, seen);
}

const PRISTINE = Object.getOwnPropertyNames(Object.prototype).length;

/** Throws unless the packet decodes to something harmless or is refused with a code. Returns whether it decoded. */
export function checkDecoding(packet) {
  let value;
  try {
    value = unpack(packet);
  } catch (error) {
    if (error instanceof OffshootError && /^ERR_PLUGIN_(VALUE|LIMIT)$/.test(error.code)) return false;
    throw error;
  }
  checkHarmless(value, new Set());
  if (Object.getOwnPropertyNames(Object.prototype).length !== PRISTINE)
    throw new Error("Object.prototype was changed.");
  return true;
}
