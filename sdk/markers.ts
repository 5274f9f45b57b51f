export const MARKERS = ["expected", "accepted", "exposed", "forbidden"] as const;
export type Marker = (typeof MARKERS)[number];

export interface Mark {
  name: string;
  static: boolean;
  marker: Marker;
}

/** Works as a standard decorator and under `experimentalDecorators`. */
export interface MemberDecorator {
  (value: unknown, context: ClassMemberDecoratorContext): void;
  (target: object, key: string, descriptor?: PropertyDescriptor): void;
}

// A registered symbol, so that two copies of Offshoot in one process read each other's marks.
const MARKS = Symbol.for("offshoot.marks");

// tsc gives standard decorators their metadata object only where this symbol exists.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for("Symbol.metadata");

function ownMarks(holder: object): Mark[] {
  return Object.getOwnPropertyDescriptor(holder, MARKS)?.value ?? [];
}

function addMark(holder: object, name: unknown, isStatic: boolean, marker: Marker): void {
  if (typeof name !== "string") {
    throw new TypeError(
      `@${marker} needs a member with a public, string name. Remove it from ${String(name)}.`,
    );
  }
  const value = [...ownMarks(holder), { name, static: isStatic, marker }];
  Object.defineProperty(holder, MARKS, { value, configurable: true });
}

function decorator(marker: Marker): MemberDecorator {
  return (target: unknown, key: string | symbol | ClassMemberDecoratorContext): void => {
    if (typeof key !== "object") {
      const isStatic = typeof target === "function";
      addMark(isStatic ? target : (target as object).constructor, key, isStatic, marker);
    } else if (key.metadata) {
      addMark(key.metadata, key.private ? Symbol(String(key.name)) : key.name, key.static, marker);
    } else {
      throw new TypeError(
        `@${marker} needs decorator metadata. Use TypeScript 5.2 or later, or list the member in \`static protocol\`.`,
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
export const expected: MemberDecorator = decorator("expected");
/** A plugin may override this method, or read and write this field. */
export const accepted: MemberDecorator = decorator("accepted");
/** A plugin may call or read this member, and never override or write it. */
export const exposed: MemberDecorator = decorator("exposed");
/** A plugin may not touch this member. The same holds for a member with no marker. */
export const forbidden: MemberDecorator = decorator("forbidden");
