import { getQuickJS } from "quickjs-emscripten";
import { LIMITS, methods, workScript } from "./script.js";

export async function open({ work }) {
  const vm = (await getQuickJS()).newContext();
  let deadline = Number.POSITIVE_INFINITY;
  vm.runtime.setMemoryLimit(LIMITS.memoryMb * 2 ** 20);
  vm.runtime.setInterruptHandler(() => Date.now() > deadline);
  const evaluate = (code) => vm.unwrapResult(vm.evalCode(code));
  evaluate(workScript(work));

  const toHandle = (value) => (typeof value === "number" ? vm.newNumber(value) : vm.newString(value));
  const fromHandle = (handle) =>
    vm.typeof(handle) === "number" ? vm.getNumber(handle) : vm.getString(handle);
  function caller(code) {
    const target = evaluate(code);
    return (...args) => {
      deadline = Date.now() + LIMITS.timeoutMs;
      const handles = args.map(toHandle);
      const result = vm.unwrapResult(vm.callFunction(target, vm.undefined, handles)).consume(fromHandle);
      for (const handle of handles) handle.dispose();
      return result;
    };
  }

  // It has no structured copy, and JSON is the usual way across.
  const echoJson = caller("(text) => JSON.stringify(work.echo(JSON.parse(text)))");
  const api = methods(vm.dump(evaluate("Object.keys(work)")), (name) => caller(`work.${name}`));
  return { api: { ...api, echo: (value) => JSON.parse(echoJson(JSON.stringify(value))) } };
}
