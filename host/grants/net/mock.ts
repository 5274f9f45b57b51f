import { Readable } from "node:stream";
import type { ReadableStream } from "node:stream/web";
import type { PowerContext } from "../types.ts";
import { cappedResponse } from "./body.ts";
import { acceptWebSocket, type MockWebSocket } from "./mock-web-socket.ts";
import type { Transport } from "./types.ts";

/** Has a function answer in place of the network. Grants, redirects and caps apply as they do there. */
export function mockTransport(context: PowerContext, answer: NonNullable<PowerContext["fetch"]>): Transport {
  return async (hop, signal) => {
    const { url, method, headers, body } = hop;
    const init = { method, headers, body, signal, redirect: "manual", duplex: "half" } as const;
    const response = await answer(new Request(url, init));
    if (!(response instanceof Response)) throw new TypeError("the mock fetch did not return a Response");
    const { webSocket } = response as { webSocket?: MockWebSocket };
    if (hop.upgrade && webSocket) return acceptWebSocket(hop, response, webSocket);
    const source = response.body && Readable.fromWeb(response.body as ReadableStream).on("error", () => {});
    return {
      status: response.status,
      statusText: response.statusText,
      headers: [...response.headers],
      body: source && method !== "HEAD" ? cappedResponse(context, source) : null,
      release: () => source?.destroy(),
    };
  };
}
