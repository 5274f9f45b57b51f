import * as streams from "web-streams-polyfill";
import { part, withLazy } from "./support/lazy.ts";

export * from "web-streams-polyfill";

export const webStreams: object = withLazy(
  { ...streams },
  {
    CompressionStream: () => part("compression").CompressionStream,
    DecompressionStream: () => part("compression").DecompressionStream,
    TextDecoderStream: () => part("text").TextDecoderStream,
    TextEncoderStream: () => part("text").TextEncoderStream,
  },
);

/** A stream of bytes that are all at hand. It copies them, since a byte stream takes what it is given. */
export function streamOf(bytes: Uint8Array): streams.ReadableStream<Uint8Array> {
  return new streams.ReadableStream({
    type: "bytes",
    pull(controller) {
      if (bytes.length > 0) controller.enqueue(bytes.slice());
      controller.close();
      controller.byobRequest?.respond(0);
    },
  });
}
