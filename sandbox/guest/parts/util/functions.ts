import { codedError, invalidType, requireFunction } from "../support/errors.ts";
import { part } from "../support/lazy.ts";

type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

const custom = Symbol.for("nodejs.util.promisify.custom");

export function promisify(original: AnyFunction): AnyFunction {
  requireFunction(original, "original");
  const own = Reflect.get(original, custom);
  if (own) return own;
  function promisified(this: unknown, ...args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      original.call(this, ...args, (error: unknown, value: unknown) =>
        error ? reject(error) : resolve(value),
      );
    });
  }
  Object.defineProperty(promisified, custom, { value: promisified, configurable: true });
  return Object.defineProperties(promisified, Object.getOwnPropertyDescriptors(original));
}
promisify.custom = custom;

export function callbackify(original: AnyFunction): AnyFunction {
  requireFunction(original, "original");
  return function callbackified(...args) {
    const callback = args.pop() as AnyFunction;
    requireFunction(callback, "last argument");
    const finish = (...outcome: unknown[]): void =>
      part("process").process.nextTick(callback.bind(this), ...outcome);
    const falsy = (reason: unknown): Error =>
      Object.assign(codedError(Error, "ERR_FALSY_VALUE_REJECTION", "Promise was rejected with falsy value"), {
        reason,
      });
    (original.apply(this, args) as Promise<unknown>).then(
      (value) => finish(null, value),
      (reason) => finish(reason || falsy(reason)),
    );
  };
}

export function deprecate(original: AnyFunction, message: string, code?: string): AnyFunction {
  let warned = false;
  function deprecated(this: unknown, ...args: unknown[]): unknown {
    if (!warned) part("process").process.emitWarning(message, "DeprecationWarning", code);
    warned = true;
    return new.target ? Reflect.construct(original, args, new.target) : original.apply(this, args);
  }
  if (original.prototype) deprecated.prototype = original.prototype;
  return Object.setPrototypeOf(deprecated, original);
}

export function inherits(child: AnyFunction, parent: AnyFunction): void {
  requireFunction(child, "ctor");
  if (parent?.prototype === undefined) throw invalidType("superCtor", "a constructor");
  Object.defineProperty(child, "super_", { value: parent, writable: true, configurable: true });
  Object.setPrototypeOf(child.prototype, parent.prototype);
}

/** Logs when the plugin's own `process.env.NODE_DEBUG` names the section. */
export function debuglog(section: string): AnyFunction {
  const isEnabled = (): boolean => {
    const wanted: string = Reflect.get(part("process").process, "env").NODE_DEBUG ?? "";
    return wanted
      .toUpperCase()
      .split(",")
      .some((name) => name === "*" || name === section.toUpperCase());
  };
  const log = (...args: unknown[]): void => {
    if (isEnabled()) console.debug(`${section.toUpperCase()}: ${part("inspect").format(...args)}`);
  };
  return Object.defineProperty(log, "enabled", { get: isEnabled });
}
