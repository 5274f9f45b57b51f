import { type Boundary, defineField } from "./boundary.ts";
import { COST, objectCost, parsingCost } from "./costs.ts";
import { LIMITS } from "./limits.ts";
import { BINARY_TYPES, type Packet, Ref, type Reference, Tag } from "./messages.ts";
import { Malformed, Reader } from "./reader.ts";
import { WEB_TYPES } from "./web-values.ts";

type ViewConstructor = new (buffer: ArrayBuffer) => ArrayBufferView;

// Looked up now, before a plugin can replace a global.
const VIEWS = BINARY_TYPES.map(
  (name) => (globalThis as Record<string, unknown>)[name] as ViewConstructor | undefined,
);
const { now } = Date;

interface Shape {
  keys: string[];
  /** It has very many keys, or `then`, or one that objects inherit, so it takes the careful path. */
  delicate: boolean;
  cost: number;
}

class Decoder {
  private readonly input: Reader;
  private readonly boundary: Boundary;
  private readonly seen: unknown[] = [];
  private readonly shapes: Shape[] = [];
  private cost = 0;
  private insertions = 0;
  private giveUpAt = 0;
  private insideError = false;
  private webDepth = 0;

  constructor(packet: Packet, boundary: Boundary) {
    this.input = new Reader(packet);
    this.boundary = boundary;
  }

  list(): unknown[] {
    const items = this.items(this.array(), 0);
    this.input.close();
    this.boundary.decoded?.(this.cost);
    return items;
  }

  private value(tag: number, depth: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.STRING:
        return this.string();
      case Tag.NATURAL:
        return input.count();
      case Tag.DOUBLE:
        return input.double();
      case Tag.TRUE:
        return true;
      case Tag.FALSE:
        return false;
      case Tag.UNDEFINED:
        return undefined;
      case Tag.NULL:
        return null;
      case Tag.BIGINT:
        return this.bigint();
      case Tag.SEEN: {
        const index = input.count();
        if (index >= this.seen.length) throw new Malformed("it refers to an object that it does not hold");
        return this.seen[index];
      }
      case Tag.REFERENCE:
        if (this.insideError) throw new Malformed("an error holds a reference");
        return this.reference({ kind: input.count(), id: input.count(), detail: input.string() });
      default:
        if (depth >= LIMITS.depth) throw this.overLimit(`is nested more than ${LIMITS.depth} levels deep`);
        return this.object(tag, depth + 1);
    }
  }

  private reference(reference: Reference): unknown {
    if (reference.kind === Ref.TOKEN && this.webDepth > 0) throw new Malformed("a web object holds a token");
    const isStream = reference.kind === Ref.ITERABLE && reference.detail;
    this.spend(isStream ? COST.web : reference.kind === Ref.SIGNAL ? COST.error : COST.exotic);
    return this.boundary.resolve(reference);
  }

  private object(tag: number, depth: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.OBJECT:
        return this.fields(this.keep({}), depth);
      case Tag.BARE_OBJECT:
        return this.fields(this.keep(Object.create(null)), depth);
      case Tag.ARRAY:
        this.spend(COST.object);
        return this.items(this.keep(this.array()), depth);
      case Tag.DATE:
        this.spend(COST.object * 2);
        return this.keep(new Date(input.double()));
      case Tag.REGEXP:
        return this.parsed((source) =>
          Object.assign(new RegExp(source, input.string()), { lastIndex: input.double() }),
        );
      case Tag.URL:
        return this.parsed((href) => this.boundary.makeUrl(href));
      case Tag.MAP: {
        const map = this.keep(new Map());
        this.entries(() => map.set(this.next(depth), this.next(depth)));
        return map;
      }
      case Tag.SET: {
        const set = this.keep(new Set());
        this.entries(() => set.add(this.next(depth)));
        return set;
      }
      case Tag.BINARY:
        return this.keep(this.binary());
      case Tag.ERROR:
        return this.error(depth);
      case Tag.WEB:
        return this.web(depth);
      default:
        throw new Malformed("it holds an unknown tag");
    }
  }

  private next(depth: number): unknown {
    return this.value(this.input.byte(), depth);
  }

  private keep<T>(value: T): T {
    this.seen[this.seen.length] = value;
    return value;
  }

  private overLimit(problem: string): Error {
    return this.boundary.refuse("ERR_PLUGIN_LIMIT", `A value ${problem}. Send it in smaller parts.`);
  }

  private spend(cost: number): void {
    this.cost += cost;
    if (this.cost > LIMITS.decodedSize) throw this.overLimit("would take too much memory to receive");
  }

  /** Called for work whose time the sender's choice of keys can inflate. */
  private watchTime(): void {
    if (++this.insertions % 64 !== 0) return;
    this.giveUpAt ||= now() + LIMITS.decodeMs;
    if (now() > this.giveUpAt) throw this.overLimit("takes too long to receive");
  }

  private string(): string {
    this.spend(COST.boxed);
    return this.input.string();
  }

  private bigint(): bigint {
    const digits = this.string();
    if (!/^-?[\da-f]+$/.test(digits)) throw new Malformed("a BigInt is not a number");
    return digits[0] === "-" ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
  }

  private array(): unknown[] {
    const length = this.input.length();
    this.spend(length * COST.slot);
    return new Array(length);
  }

  private items(array: unknown[], depth: number): unknown[] {
    const { length } = array;
    for (let index = 0; index < length; index++) {
      const tag = this.input.byte();
      if (tag !== Tag.HOLE) array[index] = this.value(tag, depth);
    }
    return array;
  }

  private shape(): Shape {
    const index = this.input.count();
    const known = this.shapes[index];
    if (known) return known;
    if (index !== this.shapes.length) throw new Malformed("it refers to a shape that it does not hold");
    const shape: Shape = { keys: [], delicate: false, cost: 0 };
    const count = this.input.length();
    this.spend(COST.object + count * COST.entry);
    for (let position = 0; position < count; position++) {
      const key = this.string();
      this.watchTime();
      shape.keys.push(key);
      shape.delicate ||= key === "then" || key in Object.prototype;
    }
    shape.delicate ||= count > 256;
    shape.cost = objectCost(shape.keys);
    this.shapes.push(shape);
    return shape;
  }

  private fields(object: Record<string, unknown>, depth: number): object {
    const { keys, delicate, cost } = this.shape();
    this.spend(cost);
    if (!delicate) {
      for (let index = 0; index < keys.length; index++) object[keys[index] as string] = this.next(depth);
      return object;
    }
    for (const key of keys) {
      const value = this.next(depth);
      // Whoever awaited such an object would hand control to the other side, outside any deadline.
      if (key === "then" && typeof value === "function") {
        const message =
          "An object with a then() method cannot cross the sandbox's boundary. Use a real promise.";
        throw this.boundary.refuse("ERR_PLUGIN_VALUE", message);
      }
      this.watchTime();
      defineField(object, key, value);
    }
    return object;
  }

  private parsed(parse: (source: string) => unknown): unknown {
    const source = this.string();
    this.spend(parsingCost(source));
    this.watchTime();
    try {
      return this.keep(parse(source));
    } catch {
      throw new Malformed("a pattern or URL does not parse");
    }
  }

  private web(depth: number): unknown {
    const { web } = this.boundary;
    if (!web || this.insideError) throw new Malformed("a web object is out of place");
    const index = this.seen.push(undefined) - 1;
    const [type, data] = [WEB_TYPES[this.input.count()], this.array()];
    this.spend(COST.web + data.length * COST.webItem);
    this.webDepth++;
    this.items(data, depth);
    this.webDepth--;
    // A blob copies a buffer each time that it is named.
    for (const item of data) if (item instanceof Uint8Array) this.spend(item.length);
    this.watchTime();
    try {
      this.seen[index] = web.unpack(type, data, web);
    } catch (error) {
      throw error instanceof Malformed ? error : new Malformed(`a ${type} is invalid`);
    }
    return this.seen[index];
  }

  private entries(add: () => void): void {
    const count = this.input.length();
    this.spend(COST.exotic + count * COST.entry);
    for (let index = 0; index < count; index++) {
      this.watchTime();
      add();
    }
  }

  private binary(): unknown {
    this.spend(COST.exotic);
    const index = this.input.count();
    const bytes = this.input.bytes();
    if (BINARY_TYPES[index] === "ArrayBuffer") return bytes;
    if (BINARY_TYPES[index] === "Buffer") return this.boundary.makeBuffer(bytes);
    const View = VIEWS[index] as (ViewConstructor & { BYTES_PER_ELEMENT?: number }) | undefined;
    if (!View || bytes.byteLength % (View.BYTES_PER_ELEMENT ?? 1) !== 0)
      throw new Malformed("a typed array is invalid");
    return new View(bytes);
  }

  private error(depth: number): Error {
    const { error, define } = this.boundary.reviveError({
      classes: this.string(),
      name: this.string(),
      message: this.string(),
      stack: this.string(),
      code: this.string(),
      token: this.input.count(),
    });
    this.keep(error);
    this.spend(COST.error - COST.exotic);
    const outer = this.insideError;
    this.insideError = true;
    this.entries(() => define(this.string(), this.next(depth)));
    this.insideError = outer;
    return error;
  }
}

/** Decodes a packet's list of values. It is safe on any input: what is wrong with it comes back as a refusal. */
export function decode(packet: Packet, boundary: Boundary): unknown[] {
  try {
    return new Decoder(packet, boundary).list();
  } catch (error) {
    if (error instanceof Malformed) {
      throw boundary.refuse("ERR_PLUGIN_VALUE", `A message could not be read: ${error.message}.`);
    }
    // The engine's own limits, such as the stack's depth or the size of a Map.
    if (error instanceof RangeError)
      throw boundary.refuse("ERR_PLUGIN_LIMIT", "A value is too large to receive.");
    throw error;
  }
}
