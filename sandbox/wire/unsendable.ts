import type { RefusalCode } from "./boundary.ts";
import { Kind } from "./messages.ts";

/** Thrown inside the encoder. It gathers the path to the value as it unwinds. */
export class Unsendable {
  readonly path: (string | number)[] = [];
  readonly code: RefusalCode;
  readonly problem: string;

  constructor(code: RefusalCode, problem: string) {
    this.code = code;
    this.problem = problem;
  }
}

export function within(step: string | number, error: unknown): unknown {
  if (error instanceof Unsendable) error.path.unshift(step);
  return error;
}

export function property(key: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** What to call the item of a message's list that holds a refused value. */
function nameOf(kind: Kind, items: readonly unknown[], item: unknown): string {
  if (kind === Kind.RETURN) return "result";
  return kind !== Kind.THROW && item === items.length - 1 && Array.isArray(items.at(-1))
    ? "arguments"
    : "value";
}

export function explain(
  { code, path, problem }: Unsendable,
  kind: Kind,
  items: readonly unknown[],
  canConvert: boolean,
): string {
  const [item, ...steps] = path;
  const place = nameOf(kind, items, item);
  if (code === "ERR_PLUGIN_LIMIT") return `${place} ${problem}. Send it in smaller parts.`;
  const trail = steps.map((step) => (typeof step === "number" ? `[${step}]` : step)).join("");
  const fix = canConvert ? ", or have the `convert` option of Host.open turn it into some" : "";
  return `${place}${trail} ${problem}, which cannot cross the sandbox's boundary. Send plain data instead${fix}.`;
}
