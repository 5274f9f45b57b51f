import { type ClassMember, type ClassShape, declaredMembers, memberKey } from "./protocol.ts";
import type { AnyClass } from "./subclass.ts";

/** An exported class as it really is, once its code has run. */
export interface InspectedClass extends ClassShape {
  /** The same for a class that is exported twice. */
  identity: number;
  /** Another exported class extends it. */
  extended: boolean;
}

/** The members that a class, and the plugin's own classes above it, really have. */
function realMembers(cls: AnyClass, base: AnyClass | undefined): ClassMember[] {
  const members = new Map<string, ClassMember>();
  for (
    let link = cls;
    link?.prototype && link !== base && link !== Object;
    link = Object.getPrototypeOf(link)
  ) {
    for (const member of declaredMembers(link)) {
      if (!members.has(memberKey(member))) members.set(memberKey(member), member);
    }
  }
  return [...members.values()];
}

/** Describes the classes that these bundle entries export. `baseOf` finds the pluggable that a class extends. */
export function inspectClasses(
  namespaces: Record<string, Record<string, unknown>>,
  files: string[],
  baseOf: (cls: AnyClass) => [name: string, base: AnyClass] | undefined,
): InspectedClass[] {
  const exported = files.flatMap((file) =>
    Object.entries(namespaces[file] ?? {})
      .filter((entry): entry is [string, AnyClass] => typeof entry[1] === "function" && entry[1].prototype)
      .map(([name, cls]) => ({ file, name, cls })),
  );
  return exported.map(({ file, name, cls }) => {
    const [pluggable = null, base] = baseOf(cls) ?? [];
    return {
      name: name === "default" && typeof cls.name === "string" ? cls.name : name,
      file,
      export: name,
      pluggable,
      members: realMembers(cls, base),
      identity: exported.findIndex((other) => other.cls === cls),
      extended: exported.some((other) => other.cls.prototype instanceof cls),
    };
  });
}
