import type { Kernel } from "../kernel.ts";
import type { EngineWasm } from "../parts/wasm/engine.ts";
import { setGlobal, setLazyGlobal } from "./globals.ts";

/** Counts `bytes` against the memory limit while `owner` lives, in place of any earlier charge, or throws. */
export type Charge = (owner: object, bytes: number) => void;

type Resizable = ArrayBufferLike & { resizable?: boolean; growable?: boolean };
type Resize = (this: Resizable, length?: number) => Resizable | undefined;

/**
 * The engine counts ordinary buffers against the limit, but not resizable ones or WebAssembly's. So each of those
 * holds ordinary buffers of its own size. They are never written, and the engine collects garbage before it
 * refuses one.
 */
function createCharge(): Charge {
  const Ballast = ArrayBuffer;
  const held = new WeakMap<object, { bytes: number; ballast: ArrayBuffer[] }>();
  return (owner, bytes) => {
    let entry = held.get(owner);
    if (entry?.bytes === bytes) return;
    if (!entry || bytes < entry.bytes) {
      entry = { bytes: 0, ballast: [] };
      held.set(owner, entry);
    }
    try {
      entry.ballast.push(new Ballast(bytes - entry.bytes));
    } catch {
      throw new RangeError(`Cannot allocate ${bytes} bytes within the plugin's memory limit (memory_mb).`);
    }
    entry.bytes = bytes;
  };
}

// Charged in steps, so that growing by a byte at a time does not allocate each time.
const STEP = 4096;

function limitBuffers(name: "ArrayBuffer" | "SharedArrayBuffer", methods: string[], charge: Charge): void {
  const original = globalThis[name] as ArrayBufferConstructor | undefined;
  if (!original) return;
  const settle = (buffer: Resizable): void => {
    if (buffer.resizable || buffer.growable) charge(buffer, Math.ceil(buffer.byteLength / STEP) * STEP);
  };
  const limited = new Proxy(original, {
    construct(target, args, newTarget): object {
      const buffer = Reflect.construct(target, args, newTarget === limited ? target : newTarget);
      if (args.length > 1) settle(buffer);
      return buffer;
    },
  });
  const prototype = original.prototype as unknown as Record<string, unknown>;
  prototype.constructor = limited;
  setGlobal(name, limited);

  for (const method of methods) {
    if (!prototype[method]) continue;
    prototype[method] = new Proxy(prototype[method] as Resize, {
      apply(resize, buffer: Resizable, [requested]): unknown {
        const length = requested === undefined ? undefined : +requested;
        // Asked first, because a growable buffer cannot shrink back.
        if (length && length > buffer.byteLength && length <= buffer.maxByteLength)
          charge(buffer, Math.ceil(length / STEP) * STEP);
        const transferred = Reflect.apply(resize, buffer, [length]);
        if (transferred) charge(buffer, 0);
        settle(transferred ?? buffer);
        return transferred;
      },
    });
  }
}

/** Brings the memory that the engine does not count under the plugin's limit. */
export function limitOffHeapMemory(kernel: Kernel): void {
  const charge = createCharge();
  limitBuffers("ArrayBuffer", ["resize", "transfer"], charge);
  limitBuffers("SharedArrayBuffer", ["grow"], charge);

  const engine = Reflect.get(globalThis, "WebAssembly") as EngineWasm | undefined;
  if (!engine) return;
  // These would finish outside any turn of the runner. The part replaces them.
  for (const name of ["compile", "compileStreaming", "instantiate", "instantiateStreaming"])
    Reflect.deleteProperty(engine, name);
  let limited: unknown;
  setLazyGlobal("WebAssembly", () => {
    limited ??= (kernel.part("wasm") as typeof import("../parts/wasm.ts")).limitWasm(engine, charge);
    return limited;
  });
}
