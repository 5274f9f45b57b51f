import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** Joins `piece(0)`, `piece(1)`, ... until they reach `length` characters. */
function piecesUpTo(length, piece) {
  const pieces = [];
  for (let total = 0; total < length; total += pieces.at(-1).length) pieces.push(piece(pieces.length));
  return pieces;
}

export function rows(count) {
  return Array.from({ length: count }, (_, id) => ({
    id,
    name: `Customer ${id}`,
    email: `customer${id}@example.com`,
    balance: id * 1.37,
    active: id % 3 === 0,
  }));
}

export function bytes(length) {
  const data = new Uint8Array(length);
  for (let index = 0; index < length; index++) data[index] = index % 251;
  return data;
}

/** Prose with markup, in one flat string, as text from a file or a request is. */
export function text(length) {
  return Buffer.from(markdown(length)).toString("utf8", 0, length);
}

/** The syntax tree of acorn's own source as plain objects, up to the statement that makes it `nodes` nodes. */
export function tree(nodes) {
  const require = createRequire(import.meta.url);
  const source = readFileSync(require.resolve("acorn").replace(/\.js$/, ".mjs"), "utf8");
  const { body } = require("acorn").parse(source, { ecmaVersion: "latest", sourceType: "module" });
  const statements = [];
  for (let count = 0; count < nodes; count += statements.at(-1).split('{"type":').length - 1)
    statements.push(JSON.stringify(body[statements.length]));
  return JSON.parse(`{"type":"Program","body":[${statements}]}`);
}

export function markdown(length) {
  const section = (number) => `## Section ${number}

A paragraph with *emphasis*, **strong text**, \`code\` and [a link](https://example.com/${number}). It runs on
for a second line, as prose does, so that not all of the document is markup & punctuation.

- The first item of list ${number}
- The second item
  1. A nested step

> A quotation, with ~~a correction~~ in it.

\`\`\`js
const answer = ${number} * 2;
\`\`\`

| name | value |
| --- | --- |
| row | ${number} |

`;
  return piecesUpTo(length, section).join("");
}

/** A script of about `length` characters whose `add` can reach every function, so that a bundler drops none. */
export function source(length) {
  const step = (number) => `  function step${number}(items) {
    const kept = items.filter((item) => item.weight > ${number});
    return kept.map((item) => ({ label: "step ${number}: " + item.name, weight: item.weight * 2 }));
  },
`;
  return `const steps = [\n${piecesUpTo(length, step).join("")}];
function add(a, b) {
  return a + b + (steps[a]?.([]).length ?? 0);
}\n`;
}
