import { deepStrictEqual } from "node:assert";
import * as fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parse, stringify } from "yaml";
import { parseSimpleYaml } from "../../host/project/formats/simple-yaml.ts";

const options = { seed: 4, numRuns: Number(process.env.RUNS ?? 5000) };
const word = fc.constantFrom(
  ...[
    "a",
    "b",
    "key",
    "é",
    "a b",
    "a:b",
    "a.b/c",
    "@x",
    "-x",
    "_",
    "constructor",
    "__proto__",
    "<<",
    "*a",
    "&a",
  ],
  ...[
    "1",
    "-1",
    "-0",
    "007",
    "1.5",
    "1.",
    ".5",
    "1e3",
    "0x1F",
    "0o7",
    "1_000",
    "1.2.3",
    "127.0.0.1:80",
    ".inf",
    ".NaN",
  ],
  ...[
    "true",
    "True",
    "tRue",
    "no",
    "null",
    "NULL",
    "~",
    "12345678901234567890",
    "...",
    "---",
    "-",
    "?",
    "|",
    "!",
  ],
  ...['"x"', '"a: #b"', "'y'", "'it''s'", '""', '"\\n"', "[]", "{}", "a#b"],
);
const flow = fc.oneof(
  { arbitrary: word, weight: 4 },
  fc.array(word, { maxLength: 3 }).map((items) => `[${items.join(", ")}]`),
  fc.tuple(word, word).map(([key, value]) => `{ ${key}: ${value} }`),
  fc.array(fc.oneof(word, fc.constantFrom(..."[]{},:- #")), { maxLength: 6 }).map((parts) => parts.join("")),
);
const key = fc.oneof(fc.constantFrom(..."abcdefgh"), fc.constantFrom(..."ijklmnop"), word);
const line = fc
  .tuple(
    fc.constantFrom("", "", "", "  ", "  ", " ", "    "),
    fc.oneof(
      fc.tuple(key, flow).map(([name, value]) => `${name}: ${value}`),
      key.map((name) => `${name}:`),
      flow.map((value) => `- ${value}`),
      fc.oneof(flow, fc.constantFrom("", "# note")),
    ),
    fc.constantFrom("", "", "", " # note", "# note", " "),
  )
  .map((parts) => parts.join(""));

async function agreesOn(documents) {
  let read = 0;
  const property = fc.property(documents, (text) => {
    const value = parseSimpleYaml(text);
    if (value === undefined) return;
    read++;
    deepStrictEqual(value, parse(text, { merge: true, logLevel: "error" }));
  });
  await fc.assert(property, options);
  assert.ok(read > options.numRuns / 50, `only ${read} documents took the fast path`);
}

test("whatever the fast path reads of near-YAML, the yaml package reads the same", async () => {
  await agreesOn(fc.array(line, { minLength: 1, maxLength: 4 }).map((lines) => lines.join("\n")));
});

test("the same holds for documents that the yaml package wrote", async () => {
  await agreesOn(
    fc
      .dictionary(key, fc.oneof(word, fc.jsonValue({ maxDepth: 2 })), { maxKeys: 3 })
      .map((data) => stringify(data)),
  );
});

test("ordinary settings take the fast path", () => {
  const text = `# a note
modules: [src/export-format] # another
allow: { config: no }
grants:
  "@scope/pkg":
    net:
    - "*.example.org"
    - 127.0.0.1:8080
    sandbox: { memory_mb: 256 }
`;
  deepStrictEqual(parseSimpleYaml(text), parse(text));
});

test.run();
