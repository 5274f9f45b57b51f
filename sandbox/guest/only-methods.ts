import type { AnyClass } from "../../sdk/subclass.ts";

const SIMPLE = String.raw`(?:"[^"\\\n]*"|[\w$.,()[\] ])*;`;
/**
 * Such a class's text, with an @ for each method. It may have simple static fields and blocks, such as the one in which
 * the bundler names it.
 */
const FRAME = String.raw`^class[\w$. ]*\{(?:\s|@|static (?:@|[\w$]+ = ${SIMPLE}|\{ ${SIMPLE} \}))*\}$`;

// A class may have a static `toString` of its own.
const textOf = (fn: unknown): string => Function.prototype.toString.call(fn);

function declaresOnlyMethods(cls: AnyClass): boolean {
  let text = textOf(cls);
  for (const holder of [cls, cls.prototype]) {
    for (const key of Reflect.ownKeys(holder)) {
      const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
      for (const member of [value, get, set])
        if (typeof member === "function" && member !== cls) text = text.replace(textOf(member), "@");
    }
  }
  return new RegExp(FRAME).test(text);
}

/** Whether no class from `cls` up to `base` has a constructor, a field or a private member. In doubt, it says no. */
export function hasOnlyMethods(cls: AnyClass, base: unknown): boolean {
  try {
    for (let link = cls; link !== base; link = Object.getPrototypeOf(link))
      if (!declaresOnlyMethods(link)) return false;
    return true;
  } catch {
    return false;
  }
}
