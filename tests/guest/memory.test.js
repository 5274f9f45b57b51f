import { test } from "uvu";
import * as assert from "uvu/assert";
import { inGuest } from "./guest.js";

const MB = 1024 * 1024;
const PAGES_PER_MB = 16;

function section(id, ...bytes) {
  return [id, bytes.length, ...bytes];
}

function leb(value) {
  return value < 128 ? [value] : [(value % 128) | 128, ...leb(value >> 7)];
}

/** A module with a memory of its own and no maximum, which exports `grow(pages)` and perhaps `memory`. */
function growingModule(initialPages, { exportMemory = true } = {}) {
  const name = (text) => [text.length, ...Buffer.from(text)];
  const exports = [[...name("grow"), 0, 0], ...(exportMemory ? [[...name("memory"), 2, 0]] : [])];
  return Uint8Array.from([
    ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    ...section(1, 1, 0x60, 1, 0x7f, 1, 0x7f),
    ...section(3, 1, 0),
    ...section(5, 1, 0, ...leb(initialPages)),
    ...section(7, exports.length, ...exports.flat()),
    ...section(10, 1, 6, 0, 0x20, 0, 0x40, 0, 0x0b),
  ]);
}

// Inline, where no watchdog stands behind these limits.
const limited = (snippet, ...args) => inGuest(snippet, { args, memory_mb: 32, isolation: "inline" });

test("asynchronous WebAssembly completes", async () => {
  const results = await limited(async ({ attempt }, bytes) => {
    const response = (type) => new Response(bytes, { headers: { "content-type": type } });
    const module = await WebAssembly.compile(bytes);
    const { instance } = await WebAssembly.instantiateStreaming(
      Promise.resolve(response("application/wasm")),
    );
    return [
      (await WebAssembly.instantiate(module)).exports.grow(1),
      (await WebAssembly.instantiate(bytes.buffer)).module instanceof WebAssembly.Module,
      [instance.exports.grow(2), instance.exports.memory.buffer.byteLength],
      WebAssembly.Module.exports(module).length,
      (await attempt(() => WebAssembly.compile(bytes.slice(0, -1)))).threw,
      (await attempt(() => WebAssembly.compileStreaming(response("text/html")))).threw,
    ];
  }, growingModule(1));
  assert.equal(results, [1, true, [1, 3 * 65_536], 2, "CompileError", "TypeError"]);
});

test("a Memory stays within the limit, alone and with others", async () => {
  const results = await limited(({ attempt }, pagesPerMb) => {
    const create = (mb, Memory = WebAssembly.Memory) =>
      new Memory({ initial: mb * pagesPerMb, maximum: 65_536 });
    const first = create(20);
    return [
      attempt(() => create(2048)).threw,
      attempt(() => create(2048, first.constructor)).threw,
      attempt(() => create(20)).threw,
      attempt(() => first.grow(20 * pagesPerMb)).threw,
      first.grow(pagesPerMb) / pagesPerMb,
    ];
  }, PAGES_PER_MB);
  assert.equal(results, ["RangeError", "RangeError", "RangeError", "RangeError", 20]);
});

test("a module's own memory stays within the limit", async () => {
  const hidden = { exportMemory: false };
  const modules = [
    growingModule(1, hidden),
    growingModule(64 * PAGES_PER_MB),
    growingModule(20 * PAGES_PER_MB, hidden),
  ];
  const results = await limited(({ attempt }, modules) => {
    const [small, huge, large] = modules.map(
      (bytes) => () => new WebAssembly.Instance(new WebAssembly.Module(bytes)),
    );
    const kept = large();
    return [
      small().exports.grow(1024),
      small().exports.grow(16),
      attempt(huge).threw,
      attempt(large).threw,
      typeof kept,
    ];
  }, modules);
  assert.equal(results, [-1, 1, "RangeError", "RangeError", "object"]);
});

test("memory that was dropped can be used again", async () => {
  const rounds = await limited(
    (_tools, bytes) => {
      const module = new WebAssembly.Module(bytes);
      const size = () => new WebAssembly.Instance(module).exports.memory.buffer.byteLength;
      return Array.from({ length: 20 }, size);
    },
    growingModule(8 * PAGES_PER_MB),
  );
  assert.equal(rounds, Array(20).fill(8 * MB));
});

test("resizable and growable buffers stay within the limit", async () => {
  const results = await limited(({ attempt }, mb) => {
    const roomy = { maxByteLength: 1024 * mb };
    const resizable = new ArrayBuffer(0, roomy);
    const growable = new SharedArrayBuffer(0, roomy);
    const refused = [
      () => new ArrayBuffer(100 * mb, roomy),
      () => new new Uint8Array(1).buffer.constructor(100 * mb, roomy),
      () => new SharedArrayBuffer(100 * mb, roomy),
      () => resizable.resize(100 * mb),
      () => resizable.transfer(100 * mb),
      () => growable.grow(100 * mb),
    ].map((action) => attempt(action)?.threw);
    resizable.resize(20 * mb);
    refused.push(attempt(() => growable.grow(20 * mb))?.threw);
    resizable.resize(1);
    growable.grow(20 * mb);
    return [refused, resizable.byteLength, growable.byteLength];
  }, MB);
  assert.equal(results, [Array(7).fill("RangeError"), 1, 20 * MB]);
});

test("large text converts within the default limit", async () => {
  const lengths = await inGuest(() => {
    const bytes = Buffer.alloc(12_000_000, "héllo");
    return ["base64", "hex", "utf8"].map(
      (encoding) => Buffer.from(bytes.toString(encoding), encoding).length,
    );
  });
  assert.equal(lengths, Array(3).fill(12_000_000));
});

test.run();
