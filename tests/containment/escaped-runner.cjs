// Loaded into a runner in place of Node's permission model. It stands in for a bug in the engine: what a plugin
// hands to Brotli runs as the runner's own JavaScript.
const { isMainThread } = require("node:worker_threads");

// Loaded now, since an escape into native code needs no file.
const koffi = isMainThread && require(`@koromix/koffi-linux-${process.arch}`);

/** A function of the C library, which takes numbers and buffers. */
function native(name) {
  const call = koffi.load(null).func(name, "long", Array(7).fill("long"));
  const number = (value) => (Buffer.isBuffer(value) ? koffi.address(value) : value);
  return (...args) => call(...[...args, 0, 0, 0, 0, 0, 0].slice(0, 7).map(number));
}

/** A system call, as native code would make it. Gives its result, or the name of its error. */
function syscall(...args) {
  const result = native("syscall")(...args);
  return result < 0 ? require("node:util").getSystemErrorName(-koffi.errno()) : result;
}

/** Writes a frame on the channel, laid out by hand. */
function forge({ guest = 1, kind, id = 0, body = "", cpuMs = 0, callMs = 0, byteSize = -1, textSize }) {
  const text = Buffer.concat([Buffer.alloc(9), Buffer.from(body, "latin1")]);
  text.writeUInt8(kind);
  text.writeUInt32LE(id, 1);
  const head = Buffer.alloc(48);
  head.writeUInt32LE(textSize ?? text.length);
  head.writeInt32LE(byteSize, 4);
  head.writeUInt32LE(guest, 8);
  head.writeDoubleLE(cpuMs, 20);
  head.writeFloatLE(callMs, 36);
  for (let rest = Buffer.concat([head, text]); rest.length > 0; ) {
    try {
      rest = rest.subarray(require("node:fs").writeSync(process.argv.includes("broker") ? 3 : 0, rest));
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
    }
  }
}

if (isMainThread) {
  const threads = require("node:worker_threads");
  const { Worker } = threads;
  let board;
  threads.Worker = class extends Worker {
    constructor(file, options) {
      super(file, options);
      board ??= options.workerData.board && new Int32Array(options.workerData.board);
    }
  };
  /** With no rows on its board, the watchdog sees no guest, and still gives signs of life. */
  const blindWatchdog = () => Atomics.store(board, 1, 0);
  const tools = { require, native, syscall, forge, blindWatchdog };
  Object.defineProperty(require("node:zlib"), "brotliCompressSync", {
    value(code) {
      try {
        const value = new Function(...Object.keys(tools), Buffer.from(code).toString())(
          ...Object.values(tools),
        );
        return Buffer.from(JSON.stringify(value ?? null));
      } catch (error) {
        return Buffer.from(JSON.stringify(error.code ?? error.message));
      }
    },
  });
}
