// The engine does not tell a guest when code resumes after an `await`. For AsyncLocalStorage, the bundle does.
import {
  decodedMappings,
  type EncodedSourceMap,
  encodedMappings,
  presortedDecodedMap,
  TraceMap,
} from "@jridgewell/trace-mapping";
import { type AnyNode, type Parser, tokTypes } from "acorn";
import { full } from "acorn-walk";
import { AWAITS } from "../../../../sandbox/wire/polyfills.ts";
import type { Pacer } from "../pacer.ts";
import { applyEdits, type Edit } from "./prepare.ts";
import { LinearParser } from "./sloppy.ts";
import { BODY_START, FOOTER, RUNTIME } from "./wrapper.ts";

const FOLLOW = "__offshoot_follow";
/** A syntax tree takes a few hundred bytes a token. Review refuses a file of more than this anyway. */
const MAX_STATEMENT_TOKENS = 2_000_000;
const MAX_EDITS = 500_000;

type Stepwise = Parser & {
  type: unknown;
  nextToken(): void;
  next(...args: unknown[]): void;
  parseStatement(context: null, isTop: true, exports: object): AnyNode;
};

/** Parses a statement at a time, so that the host's other work gets its turns. */
async function findEdits(body: string, start: number, pacer: Pacer): Promise<Edit[]> {
  const edits: Edit[] = [];
  const wrap = (name: string, node: AnyNode): number =>
    edits.push(
      { offset: start + node.start, removed: 0, inserted: `${FOLLOW}.${name}((` },
      { offset: start + node.end, removed: 0, inserted: "))" },
    );
  const options = { ecmaVersion: "latest", allowAwaitOutsideFunction: true };
  const parser = Reflect.construct(LinearParser, [options, body]) as Stepwise;
  const { next } = parser;
  let tokens = 0;
  parser.next = (...args) => {
    if (++tokens > MAX_STATEMENT_TOKENS || edits.length > MAX_EDITS)
      throw new RangeError("The code is too large.");
    next.apply(parser, args);
  };
  for (parser.nextToken(); parser.type !== tokTypes.eof; await pacer.pause()) {
    tokens = 0;
    full(parser.parseStatement(null, true, {}), (node) => {
      if (node.type === "AwaitExpression") wrap("value", node.argument);
      else if (node.type === "ForOfStatement" && node.await) wrap("iterable", node.right);
    });
  }
  return edits;
}

/** Moves the map's columns past what the edits, which are in order, insert. */
function shifted(map: EncodedSourceMap, code: string, edits: Edit[]): EncodedSourceMap {
  const mappings = decodedMappings(new TraceMap(map));
  let [lineStart, next] = [0, 0];
  for (const segments of mappings) {
    let shift = 0;
    while ((edits[next]?.offset ?? lineStart) < lineStart) next++;
    for (const segment of segments) {
      for (let edit = edits[next]; edit && edit.offset <= lineStart + segment[0]; edit = edits[++next])
        shift += edit.inserted.length;
      segment[0] += shift;
    }
    lineStart = code.indexOf("\n", lineStart) + 1;
  }
  return { ...map, mappings: encodedMappings(presortedDecodedMap({ ...map, mappings: [...mappings] })) };
}

/** Passes all that the bundle awaits through the guest's `node:async_hooks`. */
export async function followAwaits(
  code: string,
  map: EncodedSourceMap,
  pacer: Pacer,
): Promise<{ code: string; map: EncodedSourceMap }> {
  const start = code.indexOf(BODY_START) + BODY_START.length;
  let edits: Edit[];
  try {
    edits = await findEdits(code.slice(start, -FOOTER.length), start, pacer);
  } catch (error) {
    // Code that is too deep or too large, or syntax that only esbuild knows. The guest says so when it loses a store.
    if (error instanceof SyntaxError || error instanceof RangeError) return { code, map };
    throw error;
  }
  const follow = `${RUNTIME}.require("node:async_hooks")[Symbol.for("${AWAITS}")]`;
  edits.push({ offset: start, removed: 0, inserted: ` const ${FOLLOW} = ${follow};` });
  return { code: applyEdits(code, edits), map: shifted(map, code, edits) };
}
