export const MARKERS = ["expected", "accepted", "exposed", "forbidden"] as const;
export type Marker = (typeof MARKERS)[number];

/** The ways in which plugins add to a method of a Modular class. */
export const HOOK_KINDS = ["modulable", "overridable", "alternative"] as const;
export type HookKind = (typeof HOOK_KINDS)[number];

export type ErrorClass = abstract new (...args: never[]) => Error;

export interface Mark {
  name: string;
  static: boolean;
  marker: Marker | HookKind;
  /** For `alternative`: the errors that mean "try the next one". */
  errors?: readonly ErrorClass[];
}

type Marking = Pick<Mark, "marker" | "errors">;

/** Without `access`, whose type would refuse a method that declares its `this`. */
type MemberContext = Pick<ClassMemberDecoratorContext, "kind" | "name" | "static" | "private" | "metadata">;

/** Works as a standard decorator and under `experimentalDecorators`. */
export interface MemberDecorator {
  (value: unknown, context: MemberContext): void;
  (target: object, key: string, descriptor?: PropertyDescriptor): void;
}

// A registered symbol, so that two copies of Offshoot in one process read each other's marks.
const MARKS = Symbol.for("offshoot.marks");

// tsc gives standard decorators their metadata object only where this symbol exists.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for("Symbol.metadata");

function ownMarks(holder: object): Mark[] {
  return Object.getOwnPropertyDescriptor(holder, MARKS)?.value ?? [];
}

function addMark(holder: object, name: unknown, isStatic: boolean, marking: Marking): void {
  if (typeof name !== "string") {
    throw new TypeError(
      `@${marking.marker} needs a member with a public, string name. Remove it from ${String(name)}.`,
    );
  }
  const value = [...ownMarks(holder), { name, static: isStatic, ...marking }];
  Object.defineProperty(holder, MARKS, { value, configurable: true });
}

function decorator(marking: Marking): MemberDecorator {
  return (target: unknown, key: string | symbol | MemberContext): void => {
    if (key === undefined && "placement" in Object(target)) {
      // Next.js compiles decorators by a withdrawn proposal, unless it is told otherwise.
      throw new TypeError(
        `@${marking.marker} was compiled by the decorator proposal of 2018. Set "experimentalDecorators" in tsconfig.json, or list the member in \`static protocol\`.`,
      );
    } else if (typeof key !== "object") {
      const isStatic = typeof target === "function";
      addMark(isStatic ? target : (target as object).constructor, key, isStatic, marking);
    } else if (key.metadata) {
      addMark(key.metadata, key.private ? Symbol(String(key.name)) : key.name, key.static, marking);
    } else {
      throw new TypeError(
        `@${marking.marker} needs decorator metadata. Use TypeScript 5.2 or later, or list the member in \`static protocol\`.`,
      );
    }
  };
}

/** The marks that decorators left on this class itself, without its parents'. */
export function decoratedMarks(cls: object): Mark[] {
  const metadata: unknown = Object.getOwnPropertyDescriptor(cls, Symbol.metadata)?.value;
  return [...ownMarks(cls), ...(metadata ? ownMarks(metadata) : [])];
}

/** A plugin must define this member. */
export const expected: MemberDecorator = decorator({ marker: "expected" });
/** A plugin may override this method, or read and write this field. */
export const accepted: MemberDecorator = decorator({ marker: "accepted" });
/** A plugin may call or read this member, and never override or write it. */
export const exposed: MemberDecorator = decorator({ marker: "exposed" });
/** A plugin may not touch this member. The same holds for a member with no marker. */
export const forbidden: MemberDecorator = decorator({ marker: "forbidden" });

/** A call runs the host's method, then every plugin's, in load order. */
export const modulable: MemberDecorator = decorator({ marker: "modulable" });
/** A call runs the version of the plugin that was loaded last, or else the host's. */
export const overridable: MemberDecorator = decorator({ marker: "overridable" });

/** A call tries each plugin's version in load order, then the host's, until one does not throw one of these errors. */
export function alternative(...classes: (ErrorClass | readonly ErrorClass[])[]): MemberDecorator {
  const errors = errorClasses(classes);
  if (errors) return decorator({ marker: "alternative", errors });
  throw new TypeError("@alternative takes one or more error classes, as in @alternative(RangeError).");
}

/** One error class or several, as a list. Nothing if it is anything else. */
export function errorClasses(given: unknown): ErrorClass[] | undefined {
  const list = [given].flat(2);
  const isErrorClass = (cls: unknown): cls is ErrorClass =>
    cls === Error || (typeof cls === "function" && cls.prototype instanceof Error);
  return list.length > 0 && list.every(isErrorClass) ? list : undefined;
}
