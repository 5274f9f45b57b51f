// Holds Offshoot's own reader of source maps to @jridgewell/trace-mapping.
import { join } from "node:path";
import {
  encodedMappings,
  originalPositionFor,
  presortedDecodedMap,
  TraceMap,
} from "@jridgewell/trace-mapping";
import { buildSync } from "esbuild";
import * as fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { positionsIn } from "../../sandbox/client/source-map.ts";
import { checkout } from "../support/project.js";

const HEAD = { version: 3, sources: ["a.ts", "b/c.ts", "offshoot:sdk"], names: ["n"] };

/** Lines and columns count from 1, as in a stack. Returns how many of the places were mapped. */
function compare(map, places) {
  const [ours, theirs] = [positionsIn(map), new TraceMap(map)];
  let mapped = 0;
  for (const [line, column] of places) {
    const found = originalPositionFor(theirs, { line, column: column - 1 });
    const isShown = found.source !== null && !found.source.startsWith("offshoot:");
    const expected = isShown ? `${found.source}:${found.line}:${found.column + 1}` : undefined;
    assert.is(ours(line, column), expected, `at ${line}:${column}`);
    mapped += Number(isShown);
  }
  return mapped;
}

test("it agrees on a real bundle, plain and minified", () => {
  for (const minify of [false, true]) {
    const { outputFiles } = buildSync({
      entryPoints: [join(checkout, "sandbox/wire/decode.ts")],
      absWorkingDir: checkout,
      outfile: "out.js",
      bundle: true,
      sourcemap: "external",
      write: false,
      minify,
    });
    const [map, code] = outputFiles.map(({ text }) => text);
    const places = code
      .split("\n")
      .flatMap((text, line) => [...text.matchAll(/\b\w|$/g)].map(({ index }) => [line + 1, index + 1]));
    assert.ok(compare(map, places) > 1000);
  }
});

test("it agrees on any map: blank lines, long ones, large numbers and segments with no source", () => {
  const origin = fc.tuple(fc.nat(2), fc.nat(2 ** 29), fc.nat(2 ** 29));
  const rest = fc.oneof(
    fc.constant([]),
    origin,
    origin.map((fields) => [...fields, 0]),
  );
  const line = fc
    .uniqueArray(fc.tuple(fc.nat(600), rest), { selector: ([column]) => column, maxLength: 200, size: "max" })
    .map((segments) => segments.map((segment) => segment.flat()).sort(([a], [b]) => a - b));
  const lines = fc.array(fc.oneof(fc.constant([]), line), { maxLength: 6 });
  const places = fc.array(fc.tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 610 })), {
    minLength: 100,
  });
  let mapped = 0;
  fc.assert(
    fc.property(lines, places, (decoded, asked) => {
      const mappings = encodedMappings(presortedDecodedMap({ ...HEAD, mappings: decoded }));
      mapped += compare(JSON.stringify({ ...HEAD, mappings }), asked);
    }),
  );
  assert.ok(mapped > 100);
});

test("a malformed map is refused at once, and no look-up in any other throws", () => {
  for (const mappings of ["AA", "AAA;", "g", "AAAA,!", "gggggggA", "AAAé", 1])
    assert.throws(() => positionsIn(JSON.stringify({ ...HEAD, mappings })), SyntaxError, String(mappings));
  const piece = fc.constantFrom(";", ",", "D,", "DDDD,", "CCCC,", "+/////D,", "A+/////DAA;");
  fc.assert(
    fc.property(fc.array(piece, { size: "large" }), fc.nat(9), fc.nat(9), (pieces, line, column) => {
      const place = positionsIn(JSON.stringify({ ...HEAD, mappings: pieces.join("") }))(line, column);
      assert.ok(place === undefined || /^(a|b\/c)\.ts:/.test(place));
    }),
  );
});

test.run();
