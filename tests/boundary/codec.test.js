import { deepStrictEqual, throws } from "node:assert";
import * as fc from "fast-check";
import { test } from "uvu";
import { FrameReader, FrameWriter } from "../../sandbox/wire/frames.ts";
import { Ref, Tag } from "../../sandbox/wire/messages.ts";
import { checkDecoding, copyable, damaged, forge, pack, unpack } from "../support/codec.js";

const seeded = { seed: 20261220, numRuns: 1500 };
const HUGE = [255, 255, 255, 255, 7];

test("what is encoded decodes to an equal value", () => {
  fc.assert(
    fc.property(copyable, (value) => deepStrictEqual(unpack(pack(value)), value)),
    seeded,
  );
});

test("a long structure, a long text and objects of many shapes cross as short ones do", () => {
  const long = fc.tuple(
    fc.array(copyable, { minLength: 1 }),
    fc.constantFrom("", "é".repeat(4e4), "€".repeat(4e4)),
  );
  fc.assert(
    fc.property(long, ([values, text]) => {
      const value = Array.from({ length: 1500 }, (_, id) => ({
        [`key ${id % 7}`]: `${id}`,
        value: values[id],
      }));
      const packet = pack([text, value, text]);
      deepStrictEqual(unpack(packet), [text, value, text]);
      deepStrictEqual((packet.pieces ?? [packet.text]).join(""), packet.text);
    }),
    { ...seeded, numRuns: 30 },
  );
});

test("a getter that changes its object, or sends a message of its own, shifts no field", () => {
  const make = () => ({
    get first() {
      delete this.second;
      this.late = unpack(pack([1.5, "inner"]));
      return 1;
    },
    second: 2,
    third: 3,
  });
  deepStrictEqual(unpack(pack([make(), make()])), Array(2).fill({ first: 1, second: undefined, third: 3 }));
});

test("a damaged packet decodes to something harmless, or is refused with a code", () => {
  fc.assert(
    fc.property(damaged, (packet) => void checkDecoding(packet)),
    seeded,
  );
});

test("huge declared lengths are refused before anything is allocated", () => {
  const heads = [
    [Tag.ARRAY],
    [Tag.STRING],
    [Tag.MAP],
    [Tag.SET],
    [Tag.OBJECT, 0],
    [Tag.BINARY, 0],
    [Tag.SEEN],
  ];
  for (const head of heads) throws(() => unpack(forge([1, ...head, ...HUGE])), { code: "ERR_PLUGIN_VALUE" });
});

test("a small message that would decode to a great deal is refused", () => {
  const count = 0x7f_ff_ff;
  // Each object takes three characters to send, and over eight thousand bytes to hold.
  const first = String.fromCharCode(1, Tag.ARRAY, 255, 255, 255, 3, Tag.OBJECT, 0, 1, 4, Tag.NULL);
  const packet = forge(first + String.fromCharCode(Tag.OBJECT, 0, Tag.NULL).repeat(count - 1), "1000");
  throws(() => unpack(packet), { code: "ERR_PLUGIN_LIMIT" });
});

test("deep nesting is refused", () => {
  const packet = forge(`\x01${String.fromCharCode(Tag.ARRAY, 1).repeat(100_000)}\0`);
  throws(() => unpack(packet), { code: "ERR_PLUGIN_LIMIT" });
});

test("an id that was never lent, and a thenable, are refused", () => {
  throws(() => unpack(forge([1, Tag.REFERENCE, Ref.RETURNED, 9, 0])), /never shared/);
  throws(
    () => unpack(forge([1, Tag.OBJECT, 0, 1, 4, Tag.REFERENCE, Ref.FUNCTION, 1, 0], "then")),
    /then\(\)/,
  );
});

test("frames survive being cut anywhere", () => {
  const packet = fc.record({
    text: fc
      .tuple(fc.string({ unit: "binary" }), fc.constantFrom(1, 1, 9000))
      .map(([text, times]) => text.repeat(times)),
    bytes: fc.option(
      fc.uint8Array().map((bytes) => bytes.buffer),
      { nil: undefined },
    ),
  });
  const property = fc.property(fc.array(packet), fc.integer({ min: 7, max: 70_000 }), (packets, step) => {
    const received = [];
    const reader = new FrameReader((frame) => received.push(frame.packet));
    const writer = new FrameWriter();
    for (const one of packets) {
      const pieces = one.text.length > 9 ? [one.text.slice(0, 9), one.text.slice(9)] : undefined;
      writer.add(1, { text: one.text, bytes: one.bytes?.slice(0), pieces }, undefined);
    }
    while (!writer.empty) {
      writer.drain((buffer, offset, length) => {
        const chunk = buffer.subarray(offset, offset + Math.min(length, step));
        reader.feed(chunk, chunk.length);
        return chunk.length;
      });
    }
    deepStrictEqual(
      received,
      packets.map((one) => ({ ...one })),
    );
  });
  fc.assert(property, { ...seeded, numRuns: 100 });
});

test.run();
