import type { Charge } from "../platform/memory.ts";
import { viewBytes } from "./support/bytes.ts";
import { kernel } from "./support/kernel.ts";
import { capMemories } from "./wasm/cap-memories.ts";
import {
  type EngineWasm,
  type MemoryDescriptor,
  PAGE_BYTES,
  type WasmInstance,
  type WasmMemory,
} from "./wasm/engine.ts";

type Construct = (...args: unknown[]) => object;

const limitPages = Math.floor(kernel.memoryLimit / PAGE_BYTES);

/** Puts `make` in the place of one of the engine's constructors, which it reaches through `construct`. */
function intercept(
  engine: EngineWasm,
  name: "Instance" | "Memory" | "Module",
  make: (construct: Construct, ...args: never[]) => object,
): void {
  const limited = new Proxy(engine[name], {
    construct: (target, args, newTarget) =>
      make((...actual) => Reflect.construct(target, actual, newTarget), ...(args as never[])),
  });
  limited.prototype.constructor = limited;
  Object.assign(engine, { [name]: limited });
}

function limitMemories(engine: EngineWasm, charge: Charge): void {
  const { prototype } = engine.Memory;
  const { grow } = prototype as WasmMemory;
  const bufferOf = Object.getOwnPropertyDescriptor(prototype, "buffer")?.get as (
    this: WasmMemory,
  ) => ArrayBuffer;

  intercept(engine, "Memory", (construct, { initial, maximum, shared, address }: MemoryDescriptor) => {
    const pages = Number(initial);
    const cap = Math.min(Number(maximum ?? Infinity), Math.max(limitPages, pages));
    const index = typeof initial === "bigint" ? BigInt : Number;
    const memory = construct({ initial: index(pages), maximum: index(cap), shared, address });
    charge(memory, pages * PAGE_BYTES);
    return memory;
  });
  Object.defineProperties(prototype, {
    // Growth from inside a module is first seen here, since it replaces the buffer.
    buffer: {
      get(this: WasmMemory): ArrayBuffer {
        const buffer = bufferOf.call(this);
        charge(this, buffer.byteLength);
        return buffer;
      },
    },
    grow: {
      value(this: WasmMemory, requested: number | bigint): number | bigint {
        const pages = typeof requested === "bigint" ? requested : Math.trunc(requested);
        if (pages > 0) charge(this, bufferOf.call(this).byteLength + Number(pages) * PAGE_BYTES);
        try {
          return grow.call(this, pages);
        } finally {
          charge(this, bufferOf.call(this).byteLength);
        }
      },
    },
  });
}

function limitModules(engine: EngineWasm, charge: Charge): void {
  const { validate, Memory } = engine;
  const declaredBytes = new WeakMap<object, number>();

  intercept(engine, "Module", (construct, source: unknown, options: unknown) => {
    const original = viewBytes(source, "bytes").slice();
    // The engine has the better message for an invalid module.
    if (!validate(original)) return construct(original, options);
    const { bytes, initialPages } = capMemories(original, limitPages);
    const module = construct(bytes, options);
    // Its machine code is outside the heap too.
    charge(module, bytes.length);
    declaredBytes.set(module, initialPages * PAGE_BYTES);
    return module;
  });

  intercept(engine, "Instance", (construct, module: object, imports: unknown) => {
    const declared = declaredBytes.get(module) ?? 0;
    // Asked first, because a module's start function may already fill its memory.
    charge({}, declared);
    const instance = construct(module, imports) as WasmInstance;
    let hidden = declared;
    for (const exported of new Set(Object.values(instance.exports)))
      if (exported instanceof Memory) hidden -= exported.buffer.byteLength;
    if (hidden > 0) charge(instance, hidden);
    return instance;
  });
}

/** The asynchronous functions, built on the synchronous constructors so that they finish within a turn. */
function asynchronousFunctions({ Instance, Module }: EngineWasm): object {
  async function compile(bytes: unknown, options?: unknown): Promise<object> {
    return new Module(bytes, options);
  }

  async function instantiate(source: unknown, imports?: object, options?: unknown): Promise<object> {
    const module = source instanceof Module ? source : await compile(source, options);
    const instance = new Instance(module, imports);
    return module === source ? instance : { module, instance };
  }

  async function download(source: Response | Promise<Response>): Promise<ArrayBuffer> {
    const response = await source;
    if (!response?.ok || response.headers.get("content-type") !== "application/wasm")
      throw new TypeError("WebAssembly needs a successful Response whose content type is application/wasm.");
    return response.arrayBuffer();
  }

  return {
    compile,
    instantiate,
    compileStreaming: async (source: Response, options?: unknown) => compile(await download(source), options),
    instantiateStreaming: async (source: Response, imports?: object, options?: unknown) =>
      instantiate(await download(source), imports, options),
  };
}

/** Turns the engine's `WebAssembly` into the guest's. */
export function limitWasm(engine: EngineWasm, charge: Charge): EngineWasm {
  limitMemories(engine, charge);
  limitModules(engine, charge);
  return Object.assign(engine, asynchronousFunctions(engine));
}
