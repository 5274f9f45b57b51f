import type { Boundary } from "./boundary.ts";
import { classify, describeInstance } from "./classify.ts";
import { COST, objectCost } from "./costs.ts";
import { LIMITS } from "./limits.ts";
import { BINARY_TYPES, type BinaryType, Kind, type Packet, type Reference, Tag } from "./messages.ts";
import { header } from "./packet.ts";
import { Seen } from "./seen.ts";
import { Shape } from "./shapes.ts";
import { explain, property, Unsendable, within } from "./unsendable.ts";
import { WEB_TYPES, type Web, type WebType } from "./web-values.ts";
import { Writer } from "./writer.ts";

const { keys: keysOf } = Object;
const MB = 1024 * 1024;

class Encoder {
  readonly out = new Writer();
  private readonly boundary: Boundary;
  private readonly mostSize: number;
  private readonly mostCost: number;
  readonly seen = new Seen();
  private shapes: Shape | undefined;
  private shapeCount = 0;
  cost = 0;
  /** An error carries data only: what cannot be copied is left out, so that the error itself still arrives. */
  private insideError = false;

  constructor(boundary: Boundary, mostSize = LIMITS.messageSize, mostCost = LIMITS.decodedSize) {
    this.boundary = boundary;
    this.mostSize = mostSize;
    this.mostCost = mostCost;
  }

  /** `holder` is the object that the value is a field of. */
  value(value: unknown, depth: number, holder?: object): void {
    const { out } = this;
    if (typeof value === "string") {
      out.tag(Tag.STRING);
      this.string(this.insideError ? (this.boundary.scrub?.(value) ?? value) : value);
    } else if (typeof value === "number") {
      const natural = (value | 0) === value && (value > 0 || 1 / value > 0);
      out.tag(natural ? Tag.NATURAL : Tag.DOUBLE);
      if (natural) out.count(value);
      else out.double(value);
    } else if (typeof value === "boolean") out.tag(value ? Tag.TRUE : Tag.FALSE);
    else if (value === undefined) out.tag(Tag.UNDEFINED);
    else if (value === null) out.tag(Tag.NULL);
    else if (typeof value === "object") this.object(value, depth + 1);
    else if (typeof value === "function") this.reference(value, depth, holder);
    else if (typeof value === "bigint") {
      out.tag(Tag.BIGINT);
      this.string(value.toString(16));
    } else this.cannotCross(value, depth);
  }

  /** The outermost list of a call, which nothing can refer back to. */
  list(items: readonly unknown[]): void {
    this.out.count(items.length);
    this.items(items, 0);
  }

  spend(cost: number, size = 0): void {
    this.cost += cost;
    if (this.cost > this.mostCost) {
      throw new Unsendable(
        "ERR_PLUGIN_LIMIT",
        `would take over ${this.mostCost / MB} MB of memory to receive`,
      );
    }
    if (this.out.size + size > this.mostSize) {
      throw new Unsendable("ERR_PLUGIN_LIMIT", `is larger than ${this.mostSize / MB} MB`);
    }
  }

  private string(value: string): void {
    this.spend(COST.boxed, value.length);
    this.out.string(value);
  }

  private cannotCross(value: unknown, depth: number): void {
    if (this.insideError) {
      this.out.tag(Tag.UNDEFINED);
      return;
    }
    const converted = depth < LIMITS.depth ? this.boundary.convert?.(value) : undefined;
    if (converted !== undefined && converted !== value) {
      this.value(converted, depth + 1);
      return;
    }
    const description = typeof value === "symbol" ? "a symbol" : describeInstance(value as object);
    const token = typeof value === "object" && this.boundary.tokenFor?.(value as object, description);
    if (!token) throw new Unsendable("ERR_PLUGIN_VALUE", `is ${description}`);
    this.writeReference(token);
  }

  private object(value: object, depth: number): void {
    const { out } = this;
    const type = classify(value, this.boundary);
    // An error carries no references, and a web object may hold one.
    if (type === "Other" || (this.insideError && WEB_TYPES.includes(type as WebType))) {
      this.reference(value, depth);
      return;
    }
    const index = this.seen.add(value);
    if (index >= 0) {
      out.tag(Tag.SEEN);
      out.count(index);
      return;
    }
    if (depth > LIMITS.depth) {
      throw new Unsendable("ERR_PLUGIN_LIMIT", `is nested more than ${LIMITS.depth} levels deep`);
    }
    switch (type) {
      case "Object":
      case "BareObject":
        out.tag(type === "Object" ? Tag.OBJECT : Tag.BARE_OBJECT);
        this.fields(value as Record<string, unknown>, depth);
        break;
      case "Record": {
        const flat: Record<string, unknown> = Object.create(null);
        for (const key in value) flat[key] = (value as typeof flat)[key];
        out.tag(Tag.OBJECT);
        this.fields(flat, depth, value);
        break;
      }
      case "Array":
        out.tag(Tag.ARRAY);
        this.spend(COST.object + (value as unknown[]).length * COST.slot);
        out.count((value as unknown[]).length);
        this.items(value as unknown[], depth);
        break;
      case "Date":
        this.spend(COST.object * 2);
        out.tag(Tag.DATE);
        out.double((value as Date).getTime());
        break;
      case "RegExp":
        this.parsed(Tag.REGEXP, (value as RegExp).source);
        out.string((value as RegExp).flags);
        out.double(Number((value as RegExp).lastIndex));
        break;
      case "URL":
        this.parsed(Tag.URL, (value as URL).href);
        break;
      case "Map":
        this.collection(
          Tag.MAP,
          (value as Map<unknown, unknown>).size,
          [...(value as Map<unknown, unknown>)].flat(),
          depth,
        );
        break;
      case "Set":
        this.collection(Tag.SET, (value as Set<unknown>).size, [...(value as Set<unknown>)], depth);
        break;
      case "Error":
        this.error(value as Error, depth);
        break;
      default:
        if (WEB_TYPES.includes(type as WebType)) this.web(type as WebType, value, depth);
        else this.binary(type as BinaryType, value as ArrayBuffer | ArrayBufferView);
    }
  }

  private items(items: readonly unknown[], depth: number): void {
    const { length } = items;
    let index = 0;
    try {
      for (; index < length; index++) {
        const item = items[index];
        if (item === undefined && !(index in items)) this.out.tag(Tag.HOLE);
        else this.value(item, depth);
      }
    } catch (error) {
      throw within(index, error);
    }
  }

  private define(shape: Shape, keys: string[]): void {
    shape.index = this.shapeCount++;
    shape.keys = keys;
    shape.cost = objectCost(keys);
    this.spend(COST.object + keys.length * COST.entry);
    this.out.count(shape.index);
    this.out.count(keys.length);
    for (const key of keys) this.string(key);
  }

  private fields(object: Record<string, unknown>, depth: number, holder: object = object): void {
    this.shapes ??= new Shape();
    const shape = this.shapes.of(object);
    if (shape.index < 0) this.define(shape, keysOf(object));
    else this.out.count(shape.index);
    this.spend(shape.cost);
    const keys = shape.keys as string[];
    let index = 0;
    try {
      // Within `for...in`, V8 knows where each field is. A getter can change the keys, and the plain loop takes over.
      for (const key in object) {
        if (index === keys.length || key !== keys[index]) break;
        this.value(object[key], depth, holder);
        index++;
      }
      for (; index < keys.length; index++) this.value(object[keys[index] as string], depth, holder);
    } catch (error) {
      throw within(property(keys[index] as string), error);
    }
  }

  private parsed(tag: number, source: string): void {
    this.spend(COST.exotic + source.length * COST.parsed);
    this.out.tag(tag);
    this.string(source);
  }

  private collection(tag: number, size: number, members: unknown[], depth: number): void {
    this.spend(COST.exotic + size * COST.entry);
    this.out.tag(tag);
    this.out.count(size);
    let index = 0;
    try {
      for (; index < members.length; index++) this.value(members[index], depth);
    } catch (error) {
      if (tag === Tag.SET) throw within(`.values()[${index}]`, error);
      throw within(`.${index % 2 ? "values" : "keys"}()[${index >> 1}]`, error);
    }
  }

  private binary(type: BinaryType, value: ArrayBuffer | ArrayBufferView): void {
    this.spend(COST.exotic, value.byteLength);
    this.out.tag(Tag.BINARY);
    this.out.count(BINARY_TYPES.indexOf(type));
    if (value.byteLength === 0) this.out.count(0);
    else if (!ArrayBuffer.isView(value)) this.out.bytes(new Uint8Array(value));
    else this.out.bytes(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  }

  private web(type: WebType, value: object, depth: number): void {
    if ((value as Response).bodyUsed)
      throw new Unsendable("ERR_PLUGIN_VALUE", `is a ${type} whose body has been read`);
    const web = this.boundary.web as Web;
    const data = web.pack(type, value, web);
    this.spend(COST.web + data.length * COST.webItem);
    this.out.tag(Tag.WEB);
    this.out.count(WEB_TYPES.indexOf(type));
    this.out.count(data.length);
    this.items(data, depth);
  }

  private error(error: Error, depth: number): void {
    const { record, fields } = this.boundary.describeError(error);
    this.spend(COST.error + fields.length * COST.entry);
    this.out.tag(Tag.ERROR);
    for (const text of [record.classes, record.name, record.message, record.stack, record.code])
      this.string(text);
    this.out.count(record.token);
    this.out.count(fields.length);
    const outer = this.insideError;
    this.insideError = true;
    for (const [key, value] of fields) {
      this.string(key);
      this.value(value, depth);
    }
    this.insideError = outer;
  }

  private reference(value: object, depth: number, holder?: object): void {
    const reference = this.insideError ? undefined : this.boundary.refer(value, holder);
    if (reference) this.writeReference(reference);
    else this.cannotCross(value, depth);
  }

  private writeReference(reference: Reference): void {
    this.spend(COST.exotic);
    this.out.tag(Tag.REFERENCE);
    this.out.count(reference.kind);
    this.out.count(reference.id);
    this.out.string(reference.detail);
  }
}

/** Encodes a list of values into one packet. */
export function encode(
  kind: Kind,
  id: number,
  items: readonly unknown[],
  boundary: Boundary,
  caller = 0,
): Packet {
  const encoder = new Encoder(boundary);
  try {
    encoder.list(items);
    encoder.spend(0);
  } catch (error) {
    throw error instanceof Unsendable
      ? boundary.refuse(error.code, explain(error, kind, items, boundary.convert !== undefined))
      : error;
  }
  boundary.encoded?.(encoder.cost);
  return encoder.out.finish(header(kind, id, caller));
}

/** A list of values that grows, each a copy by itself, as if it had been a message of its own. */
export class Batch {
  count = 0;
  /** One could not be added, for what it is or for its size. The receiver ignores what was written of it. */
  hasRefused = false;
  private readonly encoder: Encoder;

  /** It is held to half the receiver's limits, since the two sides' estimates differ a little. */
  constructor(boundary: Boundary) {
    this.encoder = new Encoder(boundary, LIMITS.batchSize / 2, LIMITS.batchDecodedSize / 2);
    // Room for the count.
    this.encoder.out.count(128);
  }

  add(value: unknown): boolean {
    const { encoder } = this;
    if (encoder.out.size > LIMITS.batchSize / 4 || encoder.cost > LIMITS.batchDecodedSize / 4) return false;
    const { used } = encoder.out;
    try {
      encoder.value(value, 0);
      encoder.spend(0);
      encoder.out.keepBytes();
      encoder.seen.forget();
      this.count++;
    } catch {
      // Text and bytes are refused before they are written, but numbers only afterwards.
      encoder.out.used = used;
      this.hasRefused = true;
    }
    return !this.hasRefused;
  }

  /** Its size and its estimated memory, which the work of encoding it is in step with. */
  get weight(): number {
    return this.encoder.out.size + Math.min(this.encoder.cost, LIMITS.batchDecodedSize);
  }

  finish(): Packet {
    this.encoder.out.setFirstCount(this.count);
    return this.encoder.out.finish(header(Kind.NOTICE, 0));
  }
}
