export type AnyClass = new (...args: unknown[]) => object;

/** A subclass whose instances come from `construct`, which decides when and where the parent's constructor runs. */
export function subclass(
  parent: AnyClass,
  name: string,
  construct: (newTarget: AnyClass, args: unknown[]) => object,
): AnyClass {
  const cls = class extends parent {
    // @ts-expect-error: a constructor that returns an object needs no `super()`.
    // biome-ignore lint/correctness/noUnreachableSuper: as above.
    constructor(...args: unknown[]) {
      // biome-ignore lint/correctness/noConstructorReturn: as above.
      return construct(new.target, args);
    }
  };
  return Object.defineProperty(cls, "name", { value: name });
}
