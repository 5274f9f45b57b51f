// A debugger for tests: a real client of the DevTools protocol, which reads the source map as Chrome does.
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  generatedPositionFor,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  TraceMap,
} from "@jridgewell/trace-mapping";
import connect from "chrome-remote-interface";

/** Starts Node, and gives `printed(pattern)`, which waits for a match on its stdout or stderr. */
export function start(project, args) {
  const child = spawn(process.execPath, args, { cwd: project.root });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  let isOver = false;
  const ended = once(child, "close").then(([code]) => {
    isOver = true;
    return { code, ...output };
  });
  process.on("exit", () => child.kill());
  async function printed(pattern) {
    for (;;) {
      const match = pattern.exec(output.stdout + output.stderr);
      if (match) return match;
      if (isOver) throw new Error(`It ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
  return {
    pid: child.pid,
    ended,
    printed,
    say: (line) => child.stdin.write(`${line}\n`),
    end: () => child.stdin.end(),
  };
}

export async function attach(url) {
  const client = await connect({ target: url, local: true });
  const { Debugger, Runtime } = client;
  const [scripts, logs, pauses] = [[], [], []];
  Debugger.on("scriptParsed", (script) => scripts.push(script));
  Runtime.on("consoleAPICalled", ({ args }) => logs.push(args[0].value));
  Debugger.on("paused", (pause) => pauses.push(pause));
  await Runtime.enable();
  await Debugger.enable();
  const bundle = () => scripts.find(({ sourceMapURL }) => sourceMapURL);
  const map = () => new TraceMap(Buffer.from(bundle().sourceMapURL.split(",")[1], "base64").toString());
  const placeOf = ({ location: { lineNumber, columnNumber } }) => {
    const { source, line } = originalPositionFor(map(), { line: lineNumber + 1, column: columnNumber });
    return `${source?.split("/").at(-1)}:${line}`;
  };
  return {
    ...{ client, scripts, logs, map },
    breakAt(file, line) {
      const source = map().sources.find((name) => name.endsWith(file));
      const found = generatedPositionFor(map(), { source, line, column: 0, bias: LEAST_UPPER_BOUND });
      return Debugger.setBreakpointByUrl({
        url: bundle().url,
        lineNumber: found.line - 1,
        columnNumber: found.column,
      });
    },
    /** The next pause, with its frames as `file:line`. */
    async paused() {
      if (pauses.length === 0) await Debugger.paused();
      const { callFrames } = pauses.shift();
      const [{ callFrameId, scopeChain }] = callFrames;
      return {
        places: callFrames.map(placeOf),
        evaluate: async (expression) =>
          (await Debugger.evaluateOnCallFrame({ callFrameId, expression, returnByValue: true })).result.value,
        async locals() {
          const { result } = await Runtime.getProperties({ objectId: scopeChain[0].object.objectId });
          return Object.fromEntries(
            result.map(({ name, value }) => [name, value?.value ?? value?.description]),
          );
        },
      };
    },
  };
}
