export type Data = Record<string, unknown>;

/** Keys and indexes that lead to a value inside parsed YAML or JSON. */
export type DataPath = readonly (string | number)[];

/** A plain object, of any realm: under Jest, Node's own functions make objects in another. */
export function isRecord(value: unknown): value is Data {
  const prototype = typeof value === "object" && value !== null && Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return true;
  return (
    !!prototype && Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, "isPrototypeOf")
  );
}

/** Looks up a key that may be `constructor` or `__proto__`. */
export function own<T>(record: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

/** By code unit, so that the order is the same in every locale. */
export function sortedByKey<T>(entries: Iterable<[string, T]>): Record<string, T> {
  return Object.fromEntries([...entries].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** SHA-256 in hex. node:crypto is loaded on first use, because opening a host hashes nothing. */
export function sha256(content: string | Uint8Array): string {
  return process.getBuiltinModule("node:crypto").createHash("sha256").update(content).digest("hex");
}

export function isTooDeep(value: unknown, most: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return most < 0 || Object.values(value).some((item) => isTooDeep(item, most - 1));
}
