import type { Kernel } from "../kernel.ts";

type Methods = Record<string, (...values: unknown[]) => void>;
type ConsolePart = { hostConsole: Methods; Console: unknown };

const LEVELS = ["debug", "info", "log", "warn", "error"] as const;
const OTHER_METHODS =
  "assert clear count countReset dir dirxml group groupCollapsed groupEnd profile profileEnd table time timeEnd timeLog timeStamp trace";

/** Whether `String(value)` is what the inspector would show. */
function isPlain(value: unknown): boolean {
  return (
    typeof value === "string" || typeof value === "boolean" || (typeof value === "number" && value !== 0)
  );
}

/** A console that loads the real one, and with it the inspector, only for more than plain text. */
export function createConsole(kernel: Kernel): object {
  let full: Methods | undefined;
  const part = (): ConsolePart => kernel.part("console") as ConsolePart;
  const forward = (name: string, values: unknown[]): void => {
    full ??= part().hostConsole;
    (full[name] as Methods[string])(...values);
  };
  const methods: Methods = {};
  for (const name of OTHER_METHODS.split(" ")) methods[name] = (...values) => forward(name, values);
  for (const level of LEVELS) {
    methods[level] = (...values) => {
      // Once the real console is loaded, a group may be open.
      const plain = !full && values.every(isPlain) && !(values.length > 1 && `${values[0]}`.includes("%"));
      if (plain) kernel.log(level, values.join(" "));
      else forward(level, values);
    };
  }
  return Object.defineProperty(methods, "Console", { get: () => part().Console, configurable: true });
}
