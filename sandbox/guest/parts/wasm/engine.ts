export interface MemoryDescriptor {
  initial: number | bigint;
  maximum?: number | bigint;
  shared?: boolean;
  address?: string;
}

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number | bigint): number | bigint;
}

export interface WasmInstance {
  readonly exports: Record<string, unknown>;
}

/** The members of the engine's `WebAssembly` that the platform builds on. */
export interface EngineWasm {
  Instance: new (module: object, imports?: object) => WasmInstance;
  Memory: new (descriptor: MemoryDescriptor) => WasmMemory;
  Module: new (bytes: unknown, options?: unknown) => object;
  validate(bytes: unknown): boolean;
}

export const PAGE_BYTES = 65_536;
