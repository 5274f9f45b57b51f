import { defineField } from "../../../sandbox/wire/boundary.ts";
import { readFlag, Written } from "../../project/formats/yaml.ts";
import { type Data, type DataPath, isRecord, own } from "../../project/records.ts";
import { didYouMean } from "../../project/text.ts";

/** A value that is ambiguous or wrong. The message starts with its path, and quotes no value, which may be a secret. */
export interface ConfigWarning {
  path: DataPath;
  message: string;
}

const MAX_WARNINGS = 50;
/** A plugin chooses how many keys it has, and each unknown key is compared with all those beside it. */
const MAX_COMPARED_KEYS = 100;
const MAX_UNKNOWN_KEYS = 200;
const NUMBER = /^[-+]?(?:\d+(?:_\d+)*(?:\.\d+(?:_\d+)*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const AS_IT_IS = "The plugin gets it as it is.";

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (isRecord(value)) return "a mapping";
  const kinds: Record<string, string> = { string: "text", number: "a number", boolean: "true or false" };
  return kinds[typeof value] ?? "anything";
}

/** One value with the type that all of these share, at any depth. It is null where they differ. */
function commonType(values: unknown[]): unknown {
  const [first = null] = values;
  if (values.some((value) => kindOf(value) !== kindOf(first))) return null;
  if (Array.isArray(first)) return [commonType(values.flat())];
  if (!isRecord(first)) return first;
  const byKey = new Map<string, unknown[]>();
  for (const [key, value] of (values as Data[]).flatMap((record) => Object.entries(record)))
    if (!byKey.get(key)?.push(value)) byKey.set(key, [value]);
  return Object.fromEntries([...byKey].map(([key, all]) => [key, commonType(all)]));
}

/** Whether two keys differ only in case and separators, or by one slip: `widht`, `with`, `max_width` for `maxWidth`. */
export function isSlipFor(typed: string, key: string): boolean {
  const [a, b] = [typed, key].map((name) => name.slice(0, 100).toLowerCase().replace(/[-_ ]/g, "")) as [
    string,
    string,
  ];
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const restMatches = (skipA: number, skipB: number): boolean => a.slice(at + skipA) === b.slice(at + skipB);
  if (a === b || (a.length > 2 && a[at] === b[at + 1] && a[at + 1] === b[at] && restMatches(2, 2)))
    return true;
  // Short keys, such as `en` and `es`, and numbered ones are often one character apart on purpose.
  if (b.length < 4 || a.replace(/\d/g, "") === b.replace(/\d/g, "")) return false;
  return restMatches(1, 1) || restMatches(1, 0) || restMatches(0, 1);
}

/** Why a number may not be the one that was meant. */
function numberDoubt(value: number, text: string, example: number): string | undefined {
  if (/^[-+]?[\d_]+$/.test(text) && !Number.isSafeInteger(value) && String(value) !== text)
    return "has too many digits for a number, and is rounded.";
  if (/^0[0-7]+$/.test(text) && value > 7)
    return "is read as decimal. Drop the leading zero, or write 0o for octal.";
  if (Number.isInteger(example) && /^[1-9]\d{0,2}\.\d\d0$/.test(text))
    return "is read with a decimal point. For thousands, leave the point out.";
  return undefined;
}

class ConfigReader {
  readonly warnings: ConfigWarning[] = [];
  readonly #defaults: Data;
  /** Through an alias, a list or mapping may appear many times, or inside itself. */
  readonly #copies = new Map<object, object>();
  #unknownKeys = 0;

  constructor(defaults: Data) {
    this.#defaults = defaults;
  }

  /** `isItem` is set inside a list, where the fallback comes from `commonType`, and fills in nothing. */
  read(given: unknown, fallback: unknown, path: DataPath, isItem: boolean): unknown {
    if (given === undefined) return isItem ? given : fallback;
    if (fallback === undefined || fallback === null) return this.#untyped(given, path);
    const scalar = given instanceof Written || typeof given !== "object" ? Written.from(given) : undefined;
    if (given === null || scalar?.value === null)
      return this.#empty(scalar !== undefined, fallback, path, isItem);
    if (scalar && typeof scalar.value === "string" && scalar.value !== scalar.text)
      return this.#untyped(given, path);
    if (Array.isArray(fallback)) {
      const type = isItem ? fallback[0] : commonType(fallback);
      if (Array.isArray(given))
        return given.map((item, index) => this.read(item, type, [...path, index], true));
      if (scalar && /^- ?\S|[,;]/.test(scalar.text) && typeof scalar.value === "string")
        this.#warn(path, 'is read as a list of one. Write [a, b] for several items, or ["…"] for one.');
      if (isRecord(type) ? isRecord(given) : scalar) return [this.read(given, type, path, true)];
    }
    if (isRecord(fallback) && isRecord(given)) return this.#mapping(given, fallback, path, isItem);
    const value = scalar && this.#scalar(scalar, fallback, path);
    if (value !== undefined) return value;
    const fix = {
      string: " Put it in quotes.",
      number: " Write it as in 1200 or 12.5, with no comma or unit.",
    }[typeof fallback as string];
    this.#warn(path, `should be ${kindOf(fallback)}, as its default is.${fix ?? ""} ${AS_IT_IS}`);
    return scalar ? scalar.value : this.#untyped(given, path);
  }

  #scalar({ value, text }: Written, fallback: unknown, path: DataPath): unknown {
    if (typeof fallback === "string") {
      // The defaults of a definition in Windows-1252 stay in the config file after the definition is mended.
      if (text.includes("\ufffd") && text !== fallback)
        this.#warn(path, "has \ufffd where a character was lost. Retype it.");
      return text;
    }
    if (typeof fallback === "boolean")
      return readFlag(value) ?? (/^[01]$/.test(text) ? text === "1" : undefined);
    if (typeof fallback !== "number") return undefined;
    const number =
      typeof value === "string" && NUMBER.test(text.trim()) ? Number(text.replaceAll("_", "")) : value;
    if (typeof number !== "number") return undefined;
    const doubt = numberDoubt(number, text.trim(), fallback);
    if (doubt) this.#warn(path, doubt);
    return number;
  }

  #empty(isBlank: boolean, fallback: unknown, path: DataPath, isItem: boolean): unknown {
    if (isRecord(fallback) && !isItem) return fallback;
    if (!isBlank) return null;
    if (Array.isArray(fallback)) return [];
    const isText = typeof fallback === "string";
    const fix = isText
      ? 'Write "" if that is meant, and put text that starts with # in quotes.'
      : "Give it one, or remove the line.";
    this.#warn(path, `has no value, so the plugin gets ${isText ? "empty text" : "null"}. ${fix}`);
    return isText ? "" : null;
  }

  #mapping(given: Data, defaults: Data, path: DataPath, isItem: boolean): Data {
    for (const key of Object.keys(given))
      if (!Object.hasOwn(defaults, key)) this.#unknown(key, defaults, path);
    const keys = new Set([...Object.keys(given), ...(isItem ? [] : Object.keys(defaults))]);
    return Object.fromEntries(
      [...keys].map((key) => [key, this.read(own(given, key), own(defaults, key), [...path, key], isItem)]),
    );
  }

  /** Below the top, a mapping may be a table that the operator adds to, so only a likely slip is reported. */
  #unknown(key: string, defaults: Data, path: DataPath): void {
    if (this.warnings.length >= MAX_WARNINGS || ++this.#unknownKeys > MAX_UNKNOWN_KEYS) return;
    const known = Object.keys(defaults);
    if (known.length === 0) return;
    const near = known.length > MAX_COMPARED_KEYS ? [] : known;
    const meant = near.find((candidate) => isSlipFor(key, candidate));
    const warn = (hint: string): void =>
      this.#warn([...path, key], `is not one of the plugin's settings.${hint}`);
    if (meant !== undefined) warn(` Did you mean "${meant}"?`);
    else if (path.length === 0) {
      const holder = near.find(
        (other) => isRecord(this.#defaults[other]) && Object.hasOwn(this.#defaults[other], key),
      );
      warn(holder === undefined ? didYouMean(key, near) : ` Indent it under ${holder}.`);
    } else if (path.length === 1 && Object.hasOwn(this.#defaults, key))
      warn(` Move it out from under ${path[0]}.`);
  }

  /** With no default to go by, a value is what YAML makes of it. */
  #untyped(given: unknown, path: DataPath): unknown {
    if (given instanceof Written) {
      if (typeof given.value === "number")
        this.#warn(
          path,
          "is read as a number, which loses how it is written. If it is text, put it in quotes.",
        );
      if (typeof given.value === "string")
        this.#warn(path, 'starts with "!", which YAML takes for a tag and drops. Put it in quotes.');
      return given.value;
    }
    if (!Array.isArray(given) && !isRecord(given)) return given;
    const known = this.#copies.get(given);
    if (known) return known;
    const copy = Array.isArray(given) ? [] : {};
    this.#copies.set(given, copy);
    for (const [key, item] of Object.entries(given))
      defineField(copy, key, this.#untyped(item, [...path, Array.isArray(given) ? Number(key) : key]));
    return copy;
  }

  #warn(path: DataPath, problem: string): void {
    if (this.warnings.length < MAX_WARNINGS)
      this.warnings.push({ path, message: `${path.join(".").slice(0, 200)} ${problem}` });
  }
}

/**
 * Lays values over a plugin's defaults, and reads each as the type of its default. They may come from
 * `parseYamlAsWritten`, or be plain JavaScript. The result shares nothing with either argument.
 */
export function overDefaults(given: Data, defaults: Data = {}): { config: Data; warnings: ConfigWarning[] } {
  const reader = new ConfigReader(defaults);
  return {
    config: structuredClone(reader.read(given, defaults, [], false) as Data),
    warnings: reader.warnings,
  };
}
