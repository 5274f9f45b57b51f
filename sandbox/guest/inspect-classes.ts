import { type ClassMember, declaredMembers, memberKey } from "../../sdk/protocol.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import type { InspectedClass } from "../wire/messages.ts";
import type { StandIns } from "./stand-ins.ts";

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

/** Describes the classes that these bundle entries export. */
export function inspectClasses(
  namespaces: Record<string, Record<string, unknown>>,
  files: string[],
  standIns: StandIns,
): InspectedClass[] {
  const exported = files.flatMap((file) =>
    Object.entries(namespaces[file] ?? {})
      .filter((entry): entry is [string, AnyClass] => typeof entry[1] === "function" && entry[1].prototype)
      .map(([name, cls]) => ({ file, name, cls })),
  );
  return exported.map(({ file, name, cls }) => {
    const pluggable = standIns.keyAbove(cls) ?? null;
    return {
      name: name === "default" && typeof cls.name === "string" ? cls.name : name,
      file,
      export: name,
      pluggable,
      members: realMembers(cls, pluggable === null ? undefined : standIns.get(pluggable)),
      identity: exported.findIndex((other) => other.cls === cls),
      extended: exported.some((other) => other.cls.prototype instanceof cls),
    };
  });
}
