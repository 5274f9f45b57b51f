import { createRequire } from "node:module";
import type { Document, YAMLError } from "yaml";
import { errorMessage, projectError } from "../errors.ts";
import type { DataPath } from "../records.ts";
import { parseSimpleYaml } from "./simple-yaml.ts";

/** The yaml package, loaded on first use. Settings are read synchronously, so `import()` will not do. */
function yamlPackage(): typeof import("yaml") {
  return createRequire(import.meta.url)("yaml");
}

export const BACKSLASH_ADVICE =
  "A backslash in double quotes starts an escape. Use single quotes or forward slashes.";
const ADVICE: Partial<Record<YAMLError["code"], string>> = {
  MULTIPLE_DOCS: "The file holds a second YAML document. Remove the `---` line.",
  DUPLICATE_KEY: "This key appears twice. Keep one.",
  TAB_AS_INDENT: "YAML cannot be indented with tabs. Use spaces.",
  BAD_DQ_ESCAPE: BACKSLASH_ADVICE,
  BAD_ALIAS: 'A value that starts with "*" or "&" needs quotes.',
};

function position(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `${lines.length}:${(lines.at(-1) as string).length + 1}`;
}

/** Where a no-break space, as pasted from a web page, stands for indentation or follows a key. Or -1. */
function falseSpace(text: string, document: Document.Parsed): number {
  const misplaced = /^ *(?:[\w.-]+:)?\u00a0/m;
  if (document.errors.length > 0 || !text.includes("\u00a0")) return text.search(misplaced);
  let offset = -1;
  // In quoted text and block scalars it is meant.
  yamlPackage().visit(document, {
    Scalar(_key, { type, source = "", range }) {
      if (offset < 0 && type === "PLAIN" && misplaced.test(source)) offset = range?.[0] ?? 0;
    },
  });
  return offset;
}

/** The syntax tree of a well-formed document. `name` is for messages. */
export function parseYamlDocument(text: string, name: string): Document.Parsed {
  const document = yamlPackage().parseDocument(text, { merge: true, prettyErrors: false, logLevel: "error" });
  const [error] = document.errors;
  const space = falseSpace(text, document);
  if (space >= 0) {
    throw projectError(
      `${name}:${position(text, space)}  YAML does not take a no-break space for a space. Retype this line's spaces.`,
    );
  }
  if (!error) return document;
  const advice = ADVICE[error.code] ?? `This is not valid YAML: ${error.message}.`;
  throw projectError(`${name}:${position(text, error.pos[0])}  ${advice}`, error);
}

function documentValue(document: Document.Parsed, name: string): unknown {
  try {
    return document.toJS();
  } catch (error) {
    throw projectError(`${name}  ${errorMessage(error)}. ${ADVICE.BAD_ALIAS}`, error);
  }
}

/** The value of a document. An empty one is null. */
export function parseYaml(text: string, name: string): unknown {
  const simple = parseSimpleYaml(text);
  return simple === undefined ? documentValue(parseYamlDocument(text, name), name) : simple;
}

/** A scalar whose value does not show how it was written: `01234`, `1.10`, `True`, `!secret`, or nothing at all. */
export class Written {
  readonly value: unknown;
  readonly text: string;

  constructor(value: unknown, text: string) {
    this.value = value;
    this.text = text;
  }

  static from(scalar: unknown): Written {
    return scalar instanceof Written ? scalar : new Written(scalar, String(scalar));
  }
}

/** Like `parseYaml`, with a `Written` for each such scalar. A key that looks like a number is kept as written. */
export function parseYamlAsWritten(text: string, name: string): unknown {
  const simple = parseSimpleYaml(text);
  // The simple reader does not tell a blank from `null`.
  if (simple === null || (simple && !JSON.stringify(simple).includes(":null"))) return simple;
  const document = parseYamlDocument(text, name);
  yamlPackage().visit(document, {
    Scalar(role, scalar) {
      const { value, source = "", tag } = scalar;
      const isRespelled = ["number", "boolean"].includes(typeof value) && !tag && String(value) !== source;
      if (role === "key") scalar.value = isRespelled ? source : value;
      else if (tag?.startsWith("!")) scalar.value = new Written(value, `${tag} ${source}`);
      else if (isRespelled || (value === null && source === "")) scalar.value = new Written(value, source);
    },
  });
  return documentValue(document, name);
}

/** Returns a function that gives `line:column` for the key or item at a path, or for the nearest above it. */
export function yamlLocator(text: string, name: string): (path: DataPath) => string {
  const { isMap, isNode, isScalar, isSeq } = yamlPackage();
  const spelling = (key: unknown): string | undefined => (isScalar(key) ? key.source : String(key));
  const { contents } = parseYamlDocument(text, name);
  return (path) => {
    let node: unknown = contents;
    let offset = contents?.range[0] ?? 0;
    for (const step of path) {
      const pair = isMap(node)
        ? node.items.find(({ key }) => [String(key), spelling(key)].includes(String(step)))
        : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      const start = pair?.key ?? node;
      if (isNode(start)) offset = start.range?.[0] ?? offset;
    }
    return position(text, offset);
  };
}

/** A flag as people write it. YAML 1.2 reads `no` and `off` as strings, which would count as true. */
export function readFlag(value: unknown): boolean | undefined {
  if (typeof value !== "string") return typeof value === "boolean" ? value : undefined;
  if (/^(?:true|yes|y|on)$/i.test(value.trim())) return true;
  return /^(?:false|no|n|off)$/i.test(value.trim()) ? false : undefined;
}
