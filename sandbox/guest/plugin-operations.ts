import { inspectClasses } from "../../sdk/inspect-classes.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import type { Setup } from "../wire/messages.ts";
import type { GuestOperations, LoanOperations } from "../wire/operations.ts";
import type { Operation } from "../wire/references.ts";
import { globalEval } from "./create-kernel.ts";
import { errorStub, refuse } from "./guest-errors.ts";
import type { Instances } from "./instances.ts";
import type { Kernel, Platform } from "./kernel.ts";
import { createSdk } from "./sdk.ts";

type Members = Record<PropertyKey, unknown>;
type Bundle = (runtime: {
  require(id: string): unknown;
  poseAsNode(): (id: unknown) => unknown;
}) => Promise<Record<string, Members>>;

const { apply } = Reflect;

function pluggablesModule(setup: Setup, instances: Instances): object {
  const exports = {};
  for (const name of setup.pluggables) {
    Object.defineProperty(exports, name, { get: () => instances.stubs.get(name), enumerable: true });
  }
  for (const name of setup.errors)
    Object.defineProperty(exports, name, { value: errorStub(name), enumerable: true });
  return exports;
}

async function finishAfter(result: Promise<unknown>, finish: () => void): Promise<unknown> {
  try {
    return await result;
  } finally {
    finish();
  }
}

/** What the host may ask of a plugin. */
export function pluginOperations(
  kernel: Kernel,
  platform: Platform,
  instances: Instances,
  bundle: () => string,
): Omit<GuestOperations, keyof LoanOperations | "collect"> {
  let namespaces: Record<string, Members> = {};

  function classNamed(name: string): AnyClass {
    const cls = instances.classes.get(name);
    if (!cls) throw new TypeError(`The plugin has no class ${name}, or has not finished loading.`);
    return cls;
  }

  const resolve = (target: unknown): Members =>
    (typeof target === "string" ? classNamed(target) : target) as Members;

  /** Calls a function on an instance or class, and keeps the host in step with what the call does to that. */
  function callOn(self: object, method: unknown, args: unknown): unknown {
    const finish = (): void => {
      instances.fields.leave(self);
      instances.mirror(self);
    };
    let result: unknown;
    instances.fields.enter(self);
    try {
      result = apply(method as Operation, self, args as unknown[]);
    } finally {
      if (!(result instanceof Promise)) finish();
    }
    return result instanceof Promise ? finishAfter(result, finish) : result;
  }

  return {
    async load(setup) {
      const code = bundle();
      // The engine evaluates no longer text, and would say only that code generation is disallowed.
      if (code.length > kernel.memoryLimit / 8 - 100) {
        const message = `The plugin's bundle needs a memory_mb of at least ${Math.ceil(code.length / 2 ** 17) + 1}, eight times its size. Raise it, or import less.`;
        throw refuse("ERR_PLUGIN_LIMIT", message);
      }
      instances.stubs.given = new Map(setup.stubs);
      const pluggables = pluggablesModule(setup, instances);
      let sdk: object | undefined;
      const require = (id: string): unknown => {
        if (id === "offshoot:pluggables") return pluggables;
        if (id !== "offshoot/sdk" && id !== "offshoot") return platform.require(id);
        sdk ??= createSdk(kernel, instances, setup.config);
        return sdk;
      };
      const poseAsNode = (): ((id: unknown) => unknown) => {
        kernel.posesAsNode = true;
        return (id) => (kernel.part("module") as typeof import("./parts/module.ts")).requireComputed(id);
      };
      namespaces = await (globalEval(code) as Bundle)({ require, poseAsNode });
      for (const shape of setup.classes) {
        const cls = namespaces[shape.file]?.[shape.export] as AnyClass | undefined;
        if (typeof cls !== "function") continue;
        // The bundler renames a class whose name is taken.
        if (typeof cls.name === "string" && cls.name.replace(/^_|\d+$/g, "") === shape.name) {
          Reflect.defineProperty(cls, "name", { value: shape.name });
        }
        instances.register(cls, shape);
      }
    },
    inspect: (files) =>
      inspectClasses(namespaces, files, (cls) => {
        const key = instances.stubs.keyAbove(cls);
        return key === undefined ? undefined : [key, instances.stubs.get(key) as AnyClass];
      }),
    construct: (name, ticket, args) => instances.construct(classNamed(name), ticket, args),
    call(target, name, args) {
      const self = resolve(target);
      const method = self[name];
      if (typeof method !== "function") throw new TypeError(`${name} is not a function`);
      return callOn(self, method, args);
    },
    get: (target, name) => resolve(target)[name],
    set(target, name, value) {
      resolve(target)[name] = value;
      instances.mirror(resolve(target));
    },
    functions: (entry) =>
      Object.entries(namespaces[entry] ?? {}).flatMap(([name, value]) =>
        typeof value === "function" ? name : [],
      ),
    callExport(entry, path, receiver, args) {
      const [self, hidden] = receiver;
      if (hidden) instances.stubs.hide(hidden[0], hidden[1]);
      const [name, member] = path as [string, string?];
      const exported = namespaces[entry]?.[name] as Members | undefined;
      const callee = member === undefined ? exported : exported?.[member];
      if (typeof callee !== "function") return undefined;
      const receiverOfCall = member === undefined ? self : exported;
      return receiverOfCall ? callOn(receiverOfCall, callee, args) : apply(callee, undefined, args);
    },
    drop: (gone) => instances.drop(gone),
    dispose(instance) {
      try {
        ((instance as Members)[Symbol.dispose] as (() => void) | undefined)?.call(instance);
      } finally {
        instances.dispose(instance);
      }
    },
  };
}
