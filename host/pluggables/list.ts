import { HOOK_KINDS, type HookKind, MARKERS, type Marker } from "../../sdk/markers.ts";
import { rootOf } from "../../sdk/marks.ts";
import { hooksOf } from "../../sdk/modular-dispatch.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { declaredMembers, describePluggable, memberKey } from "../../sdk/protocol.ts";
import type { HostModules } from "./types.ts";

export interface PluggableInfo {
  name: string;
  /** The pluggables that it extends, nearest first. */
  parents: string[];
  /** Its members under each marker, inherited ones included, spelt as in `static protocol`. */
  markers: Record<Marker | HookKind | "unmarked", string[]>;
}

function describe(cls: PluggableClass): PluggableInfo {
  const { name, parents, members } = describePluggable(cls);
  const hooks = hooksOf(cls);
  const offshootsOwn = new Set(declaredMembers(rootOf(cls)).map(memberKey));
  const lists = [...MARKERS, ...HOOK_KINDS, "unmarked"].map((marker) => [marker, []]);
  const markers: PluggableInfo["markers"] = Object.fromEntries(lists);
  for (const member of members) {
    const key = memberKey(member);
    if (offshootsOwn.has(key)) continue;
    const hook = hooks.get(key);
    if (hook) markers[hook.kind].push(key);
    // Plugins may call every hook, so `exposed` would say nothing more of one.
    if (!hook || member.marker !== "exposed") markers[member.marker].push(key);
  }
  return { name, parents, markers };
}

/** In name order. The result is a copy, so changing it changes no marker. */
export function listPluggables({ pluggables }: HostModules): PluggableInfo[] {
  return [...pluggables.keys()].sort().map((name) => describe(pluggables.get(name) as PluggableClass));
}
