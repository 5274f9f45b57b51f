import type { Boundary } from "../wire/boundary.ts";
import { nodeValues } from "../wire/node-values.ts";
import { References, type Side, type Tracker } from "../wire/references.ts";
import type { ConnectionOptions } from "./connection-options.ts";
import type { HostErrors } from "./host-errors.ts";
import { hostWeb } from "./host-web.ts";
import { BY_GUEST } from "./pending-calls.ts";

/** The application decides when to call a function, however it came by it. */
function ownerOf(operation: string, owner: object | undefined): object | undefined {
  return operation === "apply" && owner === BY_GUEST ? undefined : owner;
}

/** The host's side of the codec for one guest, and the references that they share. */
export function hostBoundary(
  calls: Pick<Side, "call" | "callAsync" | "notify"> & {
    loans?: Tracker;
    output?: { reportIgnored(error: unknown): void; warn(message: string): void };
  },
  { describeError, reviveError, refuse, scrub }: HostErrors,
  instances: Pick<ConnectionOptions, "refer" | "resolve" | "watch" | "convert" | "aborting">,
  costs: Pick<Boundary, "decoded" | "encoded">,
): { references: References; boundary: Boundary } {
  const references: References = new References({
    call: (operation, args, owner) => calls.call(operation, args, ownerOf(operation, owner)),
    callAsync: (operation, args, owner) => calls.callAsync(operation, args, ownerOf(operation, owner)),
    notify: (operation, args) => calls.notify(operation, args),
    refuse,
    scrub,
    boundary: () => boundary,
    warn: (message) => calls.output?.warn(message),
    isSignal: (value): value is AbortSignal => value instanceof AbortSignal,
    streams: {
      ReadableStream: () => ReadableStream,
      Readable: () => process.getBuiltinModule("node:stream").Readable,
      unheard: (error) => calls.output?.reportIgnored(error),
    },
    makeController: () => new AbortController(),
    makeAbortReason: (name, message) => new DOMException(message, name),
    aborting: instances.aborting,
    watch: instances.watch,
    tracker: calls.loans,
  });
  const boundary: Boundary = {
    ...nodeValues,
    web: hostWeb(() => references.owner === BY_GUEST),
    describeError,
    reviveError,
    refuse,
    scrub,
    ...costs,
    convert: (value) => instances.convert?.(value),
    refer: (value, holder) => instances.refer(value) ?? references.refer(value, holder),
    resolve: (reference) => instances.resolve(reference) ?? references.resolve(reference),
  };
  return { references, boundary };
}
