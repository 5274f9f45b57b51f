import type { ErrorClass, HookKind } from "./markers.ts";
import { isHook, marksOf } from "./marks.ts";
import type { PluggableClass } from "./pluggable.ts";
import { describePluggable, lineageOf } from "./protocol.ts";

/** A method that plugins may add to. */
export interface Hook {
  name: string;
  kind: HookKind;
  errors: readonly ErrorClass[];
  async: boolean;
}

/** A class's hooks by name, inherited ones included. A subclass closes one by marking it forbidden. */
export function hooksOf(cls: PluggableClass): Map<string, Hook> {
  const { members } = describePluggable(cls);
  const hooks = new Map<string, Hook>();
  for (const { name, static: isStatic, marker, errors = [] } of lineageOf(cls).reverse().flatMap(marksOf)) {
    if (marker === "forbidden" && !isStatic) hooks.delete(name);
    if (!isHook(marker)) continue;
    const async = members.some((member) => member.name === name && !member.static && member.async);
    hooks.set(name, { name, kind: marker, errors, async });
  }
  return hooks;
}
