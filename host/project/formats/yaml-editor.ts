import { isDeepStrictEqual } from "node:util";
import { Lexer, type Node } from "yaml";
import { projectError } from "../errors.ts";
import { type Data, type DataPath, isRecord, own } from "../records.ts";
import { parseYaml, parseYamlDocument } from "./yaml.ts";
import { blockText, spanOf, spliceSet } from "./yaml-splice.ts";

/** A copy with the value at `path` set, or removed when it is undefined. */
function updated(data: unknown, [step, ...rest]: DataPath, value: unknown): unknown {
  if (step === undefined) return value;
  if (typeof step === "number") return [...(Array.isArray(data) ? data : []), value];
  const record = isRecord(data) ? data : {};
  const entries = Object.entries({ ...record, [step]: updated(own(record, step), rest, value) });
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
}

/** In block style, a mapping whose last key is gone reads as null. */
function isSame(actual: unknown, expected: unknown, emptied: DataPath): boolean {
  return (
    isDeepStrictEqual(actual, expected) ||
    (isDeepStrictEqual(updated(actual, emptied, {}), expected) && valueAt(actual, emptied) === null)
  );
}

function valueAt(data: unknown, path: DataPath): unknown {
  return path.reduce((inner, step) => (isRecord(inner) ? own(inner, String(step)) : undefined), data);
}

/**
 * Changes a YAML mapping and leaves the rest of its text as it is. Every edit is read back, and refused if
 * anything else changed with it, as happens through an anchor.
 */
export class YamlEditor {
  text: string;
  readonly name: string;
  #value: unknown;

  constructor(text: string, name: string) {
    this.text = text;
    this.name = name;
    this.#value = parseYaml(text, name);
  }

  get data(): Data {
    return isRecord(this.#value) ? this.#value : {};
  }

  get(path: DataPath): unknown {
    return valueAt(this.#value, path);
  }

  /** Adds keys that the mapping at `path` lacks, in one edit. Returns false if that cannot be done. */
  tryAdd(path: DataPath, keys: Data): boolean {
    const [first, ...rest] = Object.entries(keys);
    if (!first) return true;
    const expected = updated(this.#value, path, { ...(this.get(path) as Data | null), ...keys });
    const text = this.#wholeLines();
    if (path.length === 0 && this.#accept(text + blockText(keys), expected, path)) return true;
    const edited = spliceSet(text, this.#tree(text), [...path, first[0]], first[1], Object.fromEntries(rest));
    return this.#accept(edited, expected, path);
  }

  /** Adds a key, replaces a scalar, or appends to a list when the path ends in the list's length. */
  set(path: DataPath, value: unknown): void {
    const text = this.#wholeLines();
    const edited = spliceSet(text, this.#tree(text), path, value);
    if (this.#accept(edited, updated(this.#value, path, value), path)) return;
    throw this.#refusal(`Set ${path.join(".")} to ${JSON.stringify(value)}`);
  }

  /** Removes a key, if it is there. With `keepComments`, the comments inside it stay behind. */
  delete(path: DataPath, { keepComments = false } = {}): void {
    if (this.get(path) === undefined) return;
    const text = this.#wholeLines();
    const [start, end] = spanOf(text, this.#tree(text), path) ?? [0, 0];
    const tokens = keepComments ? [...new Lexer().lex(text.slice(start, end))] : [];
    const comments = tokens.filter((token) => token.startsWith("#")).map((comment) => `${comment}\n`);
    const edited = text.slice(0, start) + text.slice(end) + comments.join("");
    if (!this.#accept(edited, updated(this.#value, path, undefined), path)) {
      throw this.#refusal(`Remove ${path.join(".")}`);
    }
  }

  #wholeLines(): string {
    return this.text === "" || this.text.endsWith("\n") ? this.text : `${this.text}\n`;
  }

  #tree(text: string): Node | null {
    return parseYamlDocument(text, this.name).contents;
  }

  #accept(text: string, expected: unknown, path: DataPath): boolean {
    let actual: unknown;
    try {
      actual = parseYaml(text, this.name);
    } catch {
      return false;
    }
    if (!isSame(actual, expected, path.slice(0, -1))) return false;
    this.text = text;
    this.#value = actual;
    return true;
  }

  #refusal(action: string): Error {
    return projectError(
      `Offshoot cannot edit ${this.name} without changing its other values, probably because of an anchor or alias. ${action} by hand, then try again.`,
    );
  }
}
