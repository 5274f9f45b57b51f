import { type ClassMember, type ClassShape, describeProperty } from "../../sdk/protocol.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import { LIMITS } from "../wire/limits.ts";
import { type OwnMember, Ref, type Reference } from "../wire/messages.ts";
import type { Dropped } from "../wire/operations.ts";
import { eachCollected, WeakTable } from "../wire/weak-table.ts";
import { BorrowedFields } from "./borrowed-fields.ts";
import type { Endpoint, InstanceHooks } from "./endpoint.ts";
import { hasOnlyMethods } from "./only-methods.ts";
import { Pluggable, Stubs } from "./stubs.ts";

// Taken before a plugin can replace it.
const { parse } = JSON;

/** The guest's half of an instance. */
interface Half {
  id: number;
  /** Missing for a host's own instance, whose extra fields stay private to the plugin. */
  shape: ClassShape | undefined;
  /** The own properties that the host has been told of, with their kinds. */
  mirrored: Map<string, ClassMember["kind"]>;
  /** Its keys when they were last looked at. */
  keys: string[];
}

/** The instances that have a half here and a half on the host. The guest numbers its own with odd ids. */
export class Instances implements InstanceHooks {
  readonly stubs: Stubs;
  /** The plugin's exported classes by name, and their shapes by prototype. */
  readonly classes = new Map<string, AnyClass>();
  private readonly shapes = new Map<object, ClassShape>();
  /** Those, and other plugins' classes. */
  readonly classNames = new Map<unknown, string>();
  /** Whether each class that the host has constructed has only methods. */
  private readonly plain = new Map<AnyClass, boolean>();
  private readonly endpoint: Endpoint;
  readonly fields: BorrowedFields;
  private readonly halves = new WeakMap<object, Half>();
  /** Those that the application holds. */
  private readonly held = new Map<number, object>();
  /** Those that the plugin made and has not handed over. The host keeps its halves until these are collected. */
  private readonly loose: WeakTable<object>;
  private constructing: { cls: AnyClass; ticket: number } | undefined;
  private lastPlain: { detail: string; prototype: object } | undefined;
  private lastId = -1;

  constructor(endpoint: Endpoint) {
    this.endpoint = endpoint;
    this.fields = new BorrowedFields(endpoint);
    this.loose = new WeakTable((gone) => endpoint.notify("drop", [gone]));
    this.stubs = new Stubs(endpoint, this.fields, {
      pair: (instance, cls, args) => this.pair(instance, cls, args),
      classNameOf: (cls) => nearest(cls as object, this.classNames) ?? null,
      targetOf: (instance) => {
        this.mirror(instance);
        return this.halves.get(instance)?.id ?? instance;
      },
    });
  }

  register(cls: AnyClass, shape: ClassShape): void {
    this.shapes.set(cls.prototype, shape);
    this.classes.set(shape.name, cls);
    this.classNames.set(cls, shape.name);
  }

  /** `new`, on the host's behalf. The ticket tells the host which of its constructions this is. */
  construct(cls: AnyClass, ticket: number, args: unknown[]): object {
    const outer = this.constructing;
    this.constructing = { cls, ticket };
    try {
      const instance = Reflect.construct(cls, args);
      if (!this.halves.has(instance) && !(instance instanceof Pluggable)) this.pair(instance, cls, []);
      this.mirror(instance, ticket);
      return instance;
    } finally {
      this.constructing = outer;
    }
  }

  /** Tells the host how an instance's own properties have changed. `ticket` is that of a construction that is done. */
  mirror(instance: object, ticket?: number): void {
    const half = this.halves.get(instance);
    if (!half?.shape || !hasChanged(instance, half)) return;
    const { mirrored, shape } = half;
    const changes: OwnMember[] = [];
    for (const [name, kind] of mirrored) {
      if (!Object.hasOwn(instance, name) && mirrored.delete(name))
        changes.push({ name, static: false, kind, deleted: true });
    }
    for (const name of Object.keys(instance)) {
      const property = Object.getOwnPropertyDescriptor(instance, name) as PropertyDescriptor;
      const member: OwnMember = describeProperty(name, false, property);
      if (mirrored.has(name) ? mirrored.get(name) === member.kind : mirrored.size >= LIMITS.members) continue;
      const handOver =
        member.kind === "field" && !mirrored.has(name) && this.stubs.isHostField(shape.pluggable, name);
      if (handOver && Reflect.deleteProperty(instance, name)) member.value = property.value;
      else mirrored.set(name, member.kind);
      changes.push(member);
    }
    half.keys = Object.keys(instance);
    if (changes.length === 0) return;
    // The host may be unable to decode an object, and could not say so of a notice.
    if (ticket && changes.every(({ value }) => Object(value) !== value))
      this.endpoint.notify("define", [half.id, changes, ticket]);
    else this.endpoint.askQuietly("define", [half.id, changes]);
  }

  refer(value: object): Reference | undefined {
    if (!this.halves.has(value)) {
      const shape = typeof value === "object" ? nearest(value, this.shapes) : undefined;
      if (shape?.pluggable !== null) return undefined;
      this.pair(value, value.constructor as AnyClass, []);
    }
    const { id } = this.halves.get(value) as Half;
    this.mirror(value);
    if (this.loose.get(id)) {
      this.loose.delete(id);
      this.held.set(id, value);
    }
    return { kind: Ref.INSTANCE, id, detail: "" };
  }

  resolve({ kind, id, detail }: Reference): object | undefined {
    const make = (): object => Object.create(this.stubs.get(detail).prototype);
    if (kind === Ref.OBJECT) return this.endpoint.references.borrow(id, make);
    if (kind !== Ref.INSTANCE && kind !== Ref.PLAIN_INSTANCE) return undefined;
    const known = this.held.get(id) ?? this.loose.get(id);
    if (known) return known;
    const instance = kind === Ref.INSTANCE ? make() : this.makePlain(detail);
    const shape = this.shapes.get(Object.getPrototypeOf(instance));
    this.halves.set(instance, { id, shape, mirrored: new Map(), keys: [] });
    this.held.set(id, instance);
    return instance;
  }

  drop(gone: Dropped): void {
    eachCollected(gone, (id) => this.held.delete(id));
  }

  dispose(instance: object): void {
    this.held.delete((this.halves.get(instance) as Half).id);
  }

  beforeHost(): void {
    this.fields.settle();
  }

  beforeAnswer(): void {
    this.fields.settleAndEnd();
  }

  tidy(): void {
    this.loose.tidy();
  }

  private makePlain(detail: string): object {
    if (this.lastPlain?.detail !== detail) {
      const [name, unmarked] = parse(detail) as [string, string[]];
      const { prototype } = this.classes.get(name) as AnyClass;
      const { pluggable } = this.shapes.get(prototype) as ClassShape;
      if (pluggable !== null) this.stubs.hide(pluggable, unmarked);
      this.lastPlain = { detail, prototype };
    }
    return Object.create(this.lastPlain.prototype);
  }

  private pair(instance: object, cls: AnyClass, args: unknown[]): void {
    const shape = this.shapes.get(cls.prototype) ?? nearest(cls.prototype, this.shapes);
    if (!shape) {
      const advice =
        "A plugin can make instances only of the classes that its files export, once it has loaded.";
      throw new TypeError(`${cls.name} cannot be constructed here. ${advice}`);
    }
    const ticket = this.constructing?.cls === cls ? this.constructing.ticket : 0;
    if (ticket) this.constructing = undefined;
    this.lastId += 2;
    const id = this.lastId;
    this.halves.set(instance, { id, shape, mirrored: new Map(), keys: [] });
    if (ticket) this.held.set(id, instance);
    else this.loose.receive(id, () => instance);
    const base = shape.pluggable === null ? Function.prototype : this.stubs.get(shape.pluggable);
    if (ticket && !this.plain.has(cls)) this.plain.set(cls, hasOnlyMethods(cls, base));
    try {
      const hidden = this.endpoint.ask("pair", [id, shape.name, ticket, args, this.plain.get(cls)]);
      if (shape.pluggable !== null) this.stubs.hide(shape.pluggable, hidden);
    } catch (error) {
      this.held.delete(id);
      throw error;
    }
  }
}

function hasChanged(instance: object, { keys: before, mirrored }: Half): boolean {
  const keys = Object.keys(instance);
  if (keys.length !== before.length) return true;
  for (let index = 0; index < keys.length; index++) {
    const name = keys[index] as string;
    const kind = name === before[index] ? mirrored.get(name) : "new";
    if (kind === "new") return true;
    if (kind === undefined || kind === "accessor") continue;
    if ((typeof (instance as Record<string, unknown>)[name] === "function") !== (kind === "method"))
      return true;
  }
  return false;
}

/** What `table` says of the nearest object in a prototype chain that it knows. */
function nearest<T>(start: object, table: Map<unknown, T>): T | undefined {
  for (let link: object | null = start; link; link = Object.getPrototypeOf(link)) {
    if (table.has(link)) return table.get(link);
  }
  return undefined;
}
