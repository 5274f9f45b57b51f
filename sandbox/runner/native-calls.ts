import { OffshootError } from "../../sdk/errors.ts";
import type { Boundary } from "../wire/boundary.ts";
import { decode } from "../wire/decode.ts";
import { encode } from "../wire/encode.ts";
import { defineErrorField, describeError, makeError } from "../wire/errors.ts";
import { LIMITS } from "../wire/limits.ts";
import { Kind, type Packet } from "../wire/messages.ts";
import { nodeValues } from "../wire/node-values.ts";
import { Malformed, structureLength } from "../wire/reader.ts";
import { natives } from "./natives/index.ts";

const copiesOnly: Boundary = {
  ...nodeValues,
  describeError(error) {
    const described = describeError(error);
    if (error instanceof OffshootError) described.record.code = error.code;
    return described;
  },
  reviveError(record) {
    const error = makeError(record);
    return { error, define: (key, value) => defineErrorField(error, key, value) };
  },
  refer: () => undefined,
  resolve() {
    throw new Malformed("it holds a reference");
  },
  refuse: (code, message) => new OffshootError(code, message),
};

/** Answers a guest's NATIVE packet. */
export function callNative(packet: Packet): Packet {
  try {
    if (structureLength(packet) > LIMITS.nativeStructure) {
      throw copiesOnly.refuse("ERR_PLUGIN_LIMIT", "The arguments are too complex.");
    }
    const [name, ...args] = decode(packet, copiesOnly);
    const native = typeof name === "string" && Object.hasOwn(natives, name) ? natives[name] : undefined;
    if (!native) throw new TypeError("There is no such native function.");
    return encode(Kind.RETURN, 0, [native(...args)], copiesOnly);
  } catch (error) {
    return encode(Kind.THROW, 0, [error], copiesOnly);
  }
}

/** An UNCAUGHT packet for a rejection that the engine reported. The engine has copied the reason already. */
export function uncaughtPacket(reason: unknown): Packet {
  const cut = (text: unknown): string => String(text).slice(0, LIMITS.logLength);
  const error = reason instanceof Error ? reason : new Error(cut(reason));
  const stack = reason instanceof Error ? cut(reason.stack) : "";
  const record = {
    ...describeError(error).record,
    name: cut(error.name),
    message: cut(error.message),
    stack,
  };
  return encode(Kind.UNCAUGHT, 0, [error], { ...copiesOnly, describeError: () => ({ record, fields: [] }) });
}
