import type { Boundary } from "./boundary.ts";

/** The part of a Boundary that is the same wherever Node's own classes are at hand. */
export const nodeValues: Pick<Boundary, "recognise" | "makeBuffer" | "makeUrl"> = {
  recognise: (value) => (Buffer.isBuffer(value) ? "Buffer" : value instanceof URL ? "URL" : undefined),
  makeBuffer: (bytes) => Buffer.from(bytes),
  makeUrl: (href) => new URL(href),
};
