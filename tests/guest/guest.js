import { deepStrictEqual } from "node:assert";
import { createRequire } from "node:module";
import { test } from "uvu";
import { closeHosts, MODES, openSandbox, tool } from "../support/sandbox.js";

// A snippet is a function that stands alone, since its source is what reaches the guest. It is called with
// `{ require, attempt }` and any arguments.

/** What `action` returns, or the name and code of what it throws. */
function attempt(action) {
  const failure = (error) => ({ threw: error.name, code: error.code });
  try {
    const result = action();
    return result instanceof Promise ? result.catch(failure) : result;
  } catch (error) {
    return failure(error);
  }
}

const PLUGIN = tool(
  `async run(source, args) {
    return new Function("return " + source)()({ require: createRequire("/"), attempt }, ...args);
  }`,
  `import { createRequire } from "node:module";\n${attempt}`,
);

const sandboxes = new Map();
test.after(closeHosts);

/** Runs a snippet in a new isolate. */
export async function inGuest(snippet, { args = [], isolation = "process", memory_mb = 128 } = {}) {
  const key = `${isolation} ${memory_mb}`;
  if (sandboxes.has(key)) {
    await sandboxes.get(key).host.reload("Snippets");
  } else {
    const sandbox = { memory_mb, timeout_ms: 30_000 };
    sandboxes.set(key, await openSandbox({ plugins: { Snippets: PLUGIN }, isolation, sandbox }));
  }
  const { host, events } = sandboxes.get(key);
  const result = await new (host.discover("Tool").Main)().run(`${snippet}`, args);
  deepStrictEqual(events.error.splice(0), []);
  return result;
}

function toJson(result) {
  return JSON.stringify(result, (_key, value) => {
    if (value instanceof ArrayBuffer) return `ArrayBuffer ${new Uint8Array(value)}`;
    if (value instanceof Uint8Array) return `Uint8Array ${value}`;
    return value === undefined || typeof value === "bigint" ? `${typeof value} ${value}` : value;
  });
}

/** A test that a snippet gives the same result in each kind of sandbox as in this Node. */
export function sameAsNode(name, snippet) {
  test(name, async () => {
    const expected = JSON.parse(toJson(await snippet({ require: createRequire(import.meta.url), attempt })));
    for (const isolation of MODES) {
      const actual = await inGuest(`async (tools) => (${toJson})(await (${snippet})(tools))`, { isolation });
      deepStrictEqual(JSON.parse(actual), expected);
    }
  });
}
