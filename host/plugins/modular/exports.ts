import type { Finding } from "../../../sdk/errors.ts";
import { hooksOf } from "../../../sdk/modular-dispatch.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { describePluggable } from "../../../sdk/protocol.ts";
import { MODULAR_RULES, quoted } from "../../pipeline/review/rules.ts";
import type { EntryExport } from "../../pipeline/review/types.ts";
import { findBreaches } from "../../pluggables/breaches.ts";
import { didYouMean } from "../../project/text.ts";

export const CALLBACKS = ["onLoad", "onUnload"];
const OTHER_EXPORTS = [...CALLBACKS, "permissions", "__esModule"];

/** Checks a plugin's exports against the methods of its class. */
export function checkExports(plugin: string, exports: EntryExport[], cls: PluggableClass): Finding[] {
  const hooks = hooksOf(cls);
  const shape = describePluggable(cls);
  return exports.flatMap(({ name, kind, async, ...place }): Finding[] => {
    const report = (rule: keyof typeof MODULAR_RULES, message: string): Finding[] => [
      { rule, severity: MODULAR_RULES[rule].severity, message, ...place },
    ];
    const hook = hooks.get(name);
    if ((hook || CALLBACKS.includes(name)) && (kind === "class" || kind === "value"))
      return report("modular/not-a-function", `The export ${name} must be a function. Make it one.`);
    if (hook && async && !hook.async) {
      const message = `${name} is async, but ${cls.name}.${name} is not, so its callers may not wait for it. Make both async, or neither.`;
      return report("modular/async", message);
    }
    if (hook || OTHER_EXPORTS.includes(name)) return [];
    const breach = findBreaches(plugin, [{ name, static: false, kind: "method" }], shape).find(
      ({ rule }) => rule === "protocol/forbidden" || rule === "protocol/reserved",
    );
    if (breach) return [{ rule: breach.rule, severity: "error", message: breach.message, ...place }];
    const offered = [...hooks.keys()].join(", ") || "none";
    const hint = didYouMean(name, [...hooks.keys(), ...OTHER_EXPORTS]) || ` Those are: ${offered}.`;
    const message = `The export ${quoted(name)} matches no method of ${cls.name} that plugins may add to, and is ignored.${hint}`;
    return report("modular/unmatched-export", message);
  });
}
