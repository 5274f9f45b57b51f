import type { MemberAction } from "./messages.ts";
import type { HostArguments, HostOperation } from "./operations.ts";

/** What each check proves. */
interface Proven {
  id: number;
  string: string;
  list: unknown[];
  action: MemberAction;
  any: unknown;
}

const CHECKS: Record<keyof Proven, (value: unknown) => boolean> = {
  id: Number.isSafeInteger,
  string: (value) => typeof value === "string",
  // Not an array-like, which could claim any length.
  list: Array.isArray,
  action: (value) => value === "call" || value === "get" || value === "set",
  any: () => true,
};

type CheckFor<Type> = { [Name in keyof Proven]: Proven[Name] extends Type ? Name : never }[keyof Proven];
type ChecksFor<List> = { [Index in keyof List]: CheckFor<List[Index]> };

/** The compiler holds each row to the operation's declaration: a check has to prove its argument's type. */
const ARGUMENTS: { [Name in HostOperation]: ChecksFor<HostArguments<Name>> } = {
  apply: ["id", "list"],
  await: ["id"],
  next: ["id", "any", "id"],
  batch: ["id", "string", "any"],
  return: ["id"],
  release: ["list"],
  abort: ["id", "any"],
  forget: ["list"],
  describe: ["string"],
  pair: ["id", "string", "any", "list", "any"],
  define: ["id", "list", "any"],
  drop: ["list"],
  member: ["action", "any", "string", "list"],
  static: ["action", "list", "string", "list"],
  discover: ["any"],
  new: ["string", "string", "list"],
  env: [],
  services: [],
  service: ["string"],
  fetch: ["any"],
  socket: ["string", "id", "any"],
  fs: ["string", "string", "any"],
  fsSync: ["string", "string", "any"],
  storage: ["string", "any", "any"],
};

/** Throws unless a guest's `[operation, ...args]` is as declared. Returns the operation. */
export function checkRequest(request: unknown[]): HostOperation {
  const name = request[0] as HostOperation;
  if (typeof name !== "string" || !Object.hasOwn(ARGUMENTS, name))
    throw new TypeError("The host has no such operation.");
  const wrong = (ARGUMENTS[name] as (keyof Proven)[]).findIndex(
    (check, index) => !CHECKS[check](request[index + 1]),
  );
  if (wrong < 0) return name;
  const message = `Argument ${wrong + 1} of the host's operation "${name}" is no ${ARGUMENTS[name][wrong]}.`;
  throw Object.assign(new TypeError(message), { code: "ERR_INVALID_ARG_TYPE" });
}
