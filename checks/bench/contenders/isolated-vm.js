import ivm from "isolated-vm";
import { LIMITS, methods, workScript } from "./script.js";

export function open({ work, memoryMb = LIMITS.memoryMb }) {
  const isolate = new ivm.Isolate({ memoryLimit: memoryMb });
  const context = isolate.createContextSync();
  context.evalSync(workScript(work));
  const names = context.evalSync("Object.keys(work)", { copy: true });
  const timeout = LIMITS.timeoutMs;
  const callingBy = (apply) =>
    methods(names, (name) => {
      const reference = context.evalSync(`work.${name}`, { reference: true });
      // Primitives cross faster without the copy options.
      const options =
        name === "echo" ? { timeout, arguments: { copy: true }, result: { copy: true } } : { timeout };
      return (...args) => reference[apply](undefined, args, options);
    });
  return { api: callingBy("applySync"), asyncApi: callingBy("apply"), close: () => isolate.dispose() };
}
