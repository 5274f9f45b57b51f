import type { Data, Value } from "./values.ts";

/** Rewrites each other name of a global or a module to its usual one. */
const ALIASES: [RegExp, string][] = [
  [/^(global|self|window|frames)$/, "globalThis"],
  [/^globalThis\.(?!\?)/, ""],
  [/^(node:[\w/]+)\.default$/, "$1"],
  [/^(node:process|process\.default)$/, "process"],
  [/^node:(buffer|url|util)\.(Buffer|atob|URL|TextDecoder)$/, "$2"],
  [/^node:timers\.(set\w+)$/, "$1"],
  [/^node:fs\.promises$/, "node:fs/promises"],
  [/^node:path([./](posix|win32))$/, "node:path"],
  [/^(module|process\.mainModule|require\.main)\.require$/, "require"],
  [/^(node:module\.createRequire\(\)|process\.getBuiltinModule)$/, "require"],
  [/^([A-Z]\w*)\(\)\.__proto__$/, "$1.prototype"],
  [/^([A-Z]\w*)(\.prototype|\(\))\.constructor$/, "$1"],
  [/^[A-Z]\w*\.prototype\.__proto__$/, "Object.prototype"],
  [/^.*\.constructor\.constructor$/, "Function"],
  // The names that calls.ts gives to `Function("return this")` and to a property's descriptor.
  [/^Function:global\(\)$/, "globalThis"],
  [/:descriptor\.value$/, ""],
];

/** Names that are functions wherever JavaScript runs, so that their `constructor` is `Function`. */
const FUNCTIONS =
  /^(Object|Array|String|Number|Boolean|Function|Symbol|Promise|Date|RegExp|Error|Map|Set|Proxy|Buffer|URL|parseInt|parseFloat|isNaN|isFinite|eval|fetch|require|atob|btoa|set(Timeout|Interval|Immediate)|queueMicrotask|structuredClone|(en|de)codeURI(Component)?|(console|JSON|Reflect|Object|Array|Promise)\.(?!prototype)[a-z]\w*|Math\.[a-z]+|\w+\.prototype\.(?!length)\w+|.*\.(toString|valueOf|hasOwnProperty|bind|call|apply))$/;

const MAX_NAME_LENGTH = 200;

export function external(spelling: string): Value[] {
  let name = spelling.length > MAX_NAME_LENGTH ? "?" : spelling;
  for (let before = ""; before !== name; ) {
    before = name;
    for (const [pattern, usual] of ALIASES) name = name.replace(pattern, usual);
  }
  return [{ kind: "external", name }];
}

export function externalMember(name: string, key: string): Value[] {
  if (key === "constructor" && FUNCTIONS.test(name)) return external("Function");
  if (key === "__proto__" && FUNCTIONS.test(name)) return external("Function.prototype");
  return external(`${name}.${key}`);
}

/** A property that a value inherits from the built-in class `type`. */
export function inheritedMember(type: string, key: string): Value[] {
  return external(key === "__proto__" ? `${type}.prototype` : `${type}.prototype.${key}`);
}

export function typeOfData(value: Data): string {
  return value === null || value === undefined ? "?" : value.constructor.name;
}
