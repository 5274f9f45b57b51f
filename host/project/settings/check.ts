import { BACKSLASH_ADVICE, readFlag } from "../formats/yaml.ts";
import { type Data, type DataPath, isRecord, own } from "../records.ts";
import { didYouMean } from "../text.ts";
import type { Setting } from "./types.ts";

export interface Problem {
  path: DataPath;
  message: string;
}

export const VERSION: RegExp = /^(0|[1-9]\d{0,14})(\.(0|[1-9]\d{0,14})){2}(-[\dA-Za-z]+([.-][\dA-Za-z]+)*)?$/;

type Of<Type extends Setting["type"]> = Extract<Setting, { type: Type }>;

function label(path: DataPath): string {
  return path.length === 0 ? "The file" : path.join(".");
}

function shown(value: unknown): string {
  if (value === null) return "empty";
  if (typeof value === "object") return Array.isArray(value) ? "a list" : "a mapping";
  return typeof value === "string" ? `"${value.slice(0, 100)}"` : String(value);
}

/** Control characters betray a Windows path in double quotes: YAML reads the \f of "src\formats" as a form feed. */
function hasControls(path: string): boolean {
  return /\p{Cc}/u.test(path);
}

function expectation(setting: Setting, value: unknown): [expected: string, hint?: string] {
  switch (setting.type) {
    case "flag":
      return ["true or false"];
    case "text":
      return ["text", typeof value === "number" ? " Put it in quotes." : ""];
    case "path":
      return ["a path", typeof value === "string" && hasControls(value) ? ` ${BACKSLASH_ADVICE}` : ""];
    case "version":
      return ["a version of three numbers, such as 2.1.0"];
    case "choice":
      return [setting.choices.join(" or "), didYouMean(String(value), setting.choices)];
    case "integer": {
      const megabytes = Math.round(Number(value) / 2 ** 20);
      const isBytes = setting.unit === "megabytes" && megabytes >= setting.min;
      const hint = isBytes ? ` If that is bytes, write ${megabytes}.` : "";
      return [`a whole number of ${setting.unit} from ${setting.min} to ${setting.max}`, hint];
    }
    case "list":
      return ["a list"];
    case "named":
    case "section":
      return ['a mapping of "key: value" lines'];
  }
}

function unknownKey(setting: Of<"section">, key: string, path: DataPath): string {
  const known = Object.keys(setting.keys);
  const parent = Object.entries(setting.keys).find(([, child]) => "keys" in child && own(child.keys, key));
  const hint =
    (parent && ` Indent it under "${parent[0]}".`) ||
    (key.includes(":") && " Put a space after the colon.") ||
    didYouMean(key, known) ||
    ` The keys here are ${known.join(", ")}.`;
  return `${label([...path, key.slice(0, 100)])} is not a setting.${hint}`;
}

function checkSection(setting: Of<"section">, given: Data, path: DataPath, problems: Problem[]): Data {
  const checked: Data = {};
  for (const key of Object.keys(given)) {
    if (!own(setting.keys, key))
      problems.push({ path: [...path, key], message: unknownKey(setting, key, path) });
  }
  for (const [key, child] of Object.entries(setting.keys)) {
    const value = own(given, key) === undefined ? child.default : given[key];
    if (value !== undefined) checked[key] = checkSetting(child, value, [...path, key], problems);
    else if (setting.required?.includes(key))
      problems.push({ path, message: `${label(path)} needs "${key}".` });
  }
  return checked;
}

/** The value in its usual form, or undefined when it is of the wrong kind. */
function normalise(setting: Setting, value: unknown, path: DataPath, problems: Problem[]): unknown {
  const text = (typeof value === "string" && value.trim()) || undefined;
  switch (setting.type) {
    case "flag":
      return readFlag(value);
    case "text":
      return text;
    case "path":
      return text && hasControls(text) ? undefined : text?.replaceAll("\\", "/");
    case "version":
      return text && VERSION.test(text) ? text : undefined;
    case "choice":
      return setting.choices.find((choice) => choice === text?.toLowerCase());
    case "integer": {
      const number = text && /^\d+(?:_\d{3})*$/.test(text) ? Number(text.replaceAll("_", "")) : value;
      const fits = typeof number === "number" && number >= setting.min && number <= setting.max;
      return fits && Number.isInteger(number) ? number : undefined;
    }
    case "list": {
      const items = text ? [text] : (value ?? []);
      if (!Array.isArray(items)) return undefined;
      return items.map((item, index) => checkSetting(setting.item, item, [...path, index], problems));
    }
    case "named":
    case "section": {
      const given = value ?? {};
      if (!isRecord(given)) return undefined;
      if (setting.type === "section") return checkSection(setting, given, path, problems);
      return Object.fromEntries(
        Object.keys(given).map((key) => [
          key,
          checkSetting(setting.item, given[key], [...path, key], problems),
        ]),
      );
    }
  }
}

/** Returns the value with its defaults filled in, and adds what is wrong with it to `problems`. */
export function checkSetting(setting: Setting, value: unknown, path: DataPath, problems: Problem[]): unknown {
  const checked = normalise(setting, value, path, problems);
  if (checked === undefined) {
    const [expected, hint = ""] = expectation(setting, value);
    problems.push({ path, message: `${label(path)} must be ${expected}, but is ${shown(value)}.${hint}` });
  }
  return checked;
}
