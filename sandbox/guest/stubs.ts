import { mayDefine, mayUse, type PluggableMember } from "../../sdk/protocol.ts";
import { type AnyClass, subclass } from "../../sdk/subclass.ts";
import { defineField } from "../wire/boundary.ts";
import type { MemberAction, StubShape } from "../wire/messages.ts";
import type { HostArguments } from "../wire/operations.ts";
import type { BorrowedFields } from "./borrowed-fields.ts";
import type { Endpoint } from "./endpoint.ts";

/** What the stubs need from the table of instances. */
export interface StubHooks {
  /** Runs the host's constructor for an instance that the plugin is making. */
  pair(instance: object, cls: AnyClass, args: unknown[]): void;
  /** The plugin's class, or another plugin's, that `cls` is or extends. */
  classNameOf(cls: unknown): string | null;
  /** How to name an instance to the host without handing it over. */
  targetOf(instance: object): unknown;
}

/** The guest's Pluggable, above all stubs. */
export class Pluggable {}
Object.defineProperty(Pluggable, "name", { value: "Pluggable" });

/** Classes that look like the host's pluggables. Their members ask the host, which alone enforces the markers. */
export class Stubs {
  /** The shapes that came with the plugin. */
  given = new Map<string, StubShape>();
  private readonly endpoint: Endpoint;
  private readonly fields: BorrowedFields;
  private readonly hooks: StubHooks;
  private readonly classes = new Map<string, AnyClass>();
  private readonly shapes = new Map<string, StubShape>();

  constructor(endpoint: Endpoint, fields: BorrowedFields, hooks: StubHooks) {
    this.endpoint = endpoint;
    this.fields = fields;
    this.hooks = hooks;
  }

  /** The stub for the pluggable with this key. Its members arrive once the host has loaded that class. */
  get(key: string): AnyClass {
    let cls = this.classes.get(key);
    if (!cls) {
      // The stubs above this one must not pair the instance a second time.
      cls = subclass(Pluggable, key, (newTarget, args) => {
        const instance = Object.create(newTarget.prototype);
        this.hooks.pair(instance, newTarget, args);
        return instance;
      });
      this.classes.set(key, cls);
    }
    if (!this.shapes.has(key)) this.fill(key, cls);
    return cls;
  }

  /** The key of the nearest stub above a class. */
  keyAbove(cls: AnyClass): string | undefined {
    if ([...this.classes.values()].includes(cls)) return undefined;
    for (let link: unknown = Object.getPrototypeOf(cls); link; link = Object.getPrototypeOf(link)) {
      for (const [key, stub] of this.classes) if (stub === link) return key;
    }
    return undefined;
  }

  /** Whether the host keeps this instance member's value. */
  isHostField(key: string | null, name: string): boolean {
    const members = key === null ? [] : (this.shapes.get(key)?.members ?? []);
    return members.some(
      (member) => member.name === name && !member.static && member.kind === "field" && mayDefine(member),
    );
  }

  /** Makes the host's unmarked fields, which only its instances show, refuse to be used. */
  hide(key: string, names: string[]): void {
    const { prototype } = this.get(key);
    for (const name of names) {
      if (!Object.hasOwn(prototype, name))
        this.define(key, prototype, { name, static: false, kind: "field", marker: "unmarked" });
    }
  }

  private fill(key: string, cls: AnyClass): void {
    const shape = this.given.get(key) ?? this.endpoint.askQuietly("describe", [key]);
    if (!shape) return;
    this.shapes.set(key, shape);
    Object.defineProperty(cls, "name", { value: shape.name });
    if (shape.parent !== null) {
      const parent = this.get(shape.parent);
      Object.setPrototypeOf(cls, parent);
      Object.setPrototypeOf(cls.prototype, parent.prototype);
    }
    for (const member of shape.members) this.define(key, member.static ? cls : cls.prototype, member);
  }

  private define(key: string, holder: object, member: PluggableMember): void {
    const { endpoint, fields, hooks } = this;
    const { name } = member;
    const request = (
      self: object,
      action: MemberAction,
      args: unknown[],
    ): ["static" | "member", HostArguments<"static" | "member">] =>
      member.static
        ? ["static", [action, [key, hooks.classNameOf(self)], name, args]]
        : ["member", [action, hooks.targetOf(self), name, args]];
    const ask = (self: object, action: MemberAction, args: unknown[]): unknown => {
      fields.settle(self);
      return endpoint.askQuietly(...request(self, action, args));
    };
    const method = member.async
      ? async function (this: object, ...args: unknown[]): Promise<unknown> {
          fields.settle(this);
          return endpoint.askAsync(...request(this, "call", args));
        }
      : function (this: object, ...args: unknown[]): unknown {
          return ask(this, "call", args);
        };
    Object.defineProperty(method, "name", { value: name });

    function get(this: object): unknown {
      if (member.kind === "method" && mayUse(member)) return method;
      if (member.kind !== "field") return ask(this, "get", []);
      const quietly = (action: MemberAction, args: unknown[]): unknown =>
        endpoint.askQuietly(...request(this, action, args));
      const write = mayDefine(member) ? (value: unknown) => void quietly("set", [value]) : undefined;
      return fields.read(this, name, () => quietly("get", []), write);
    }
    function set(this: object, value: unknown): void {
      fields.forget(this, name);
      const overrides = member.kind === "method" || (member.kind === "field" && typeof value === "function");
      // On a prototype this defines a member, which the trial load then judges.
      if ((mayDefine(member) && overrides) || Object.hasOwn(this, "constructor"))
        defineField(this, name, value);
      else ask(this, "set", [value]);
    }
    Object.defineProperty(holder, name, { get, set, configurable: true });
  }
}
