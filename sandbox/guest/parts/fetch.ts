import { dataResponse } from "./fetch/data-url.ts";
import { headersToSend } from "./fetch/implied-headers.ts";
import { knownBodyLength, networkResponse } from "./http.ts";
import { kernel } from "./support/kernel.ts";

interface Reply {
  status: number;
  statusText: string;
  headers: [string, string][];
  url: string;
  redirected: boolean;
  body: AsyncIterable<Uint8Array> | null;
}

// Most bodies fit, so a response that is never read does not keep its connection.
const READ_AHEAD_BYTES = 256 * 1024;
// The host refuses chunks much larger than this.
const CHUNK_BYTES = 256 * 1024;

async function* inSmallChunks(body: AsyncIterable<unknown>): AsyncIterable<Uint8Array> {
  for await (const chunk of body) {
    if (!(chunk instanceof Uint8Array))
      throw new TypeError("A request's stream must give Uint8Array chunks.");
    for (let start = 0; start < chunk.length; start += CHUNK_BYTES)
      yield chunk.subarray(start, start + CHUNK_BYTES);
  }
}

async function outgoingBody(request: Request): Promise<Uint8Array | AsyncIterable<Uint8Array> | null> {
  const { body } = request;
  if (body === null) return null;
  // Whole bytes get a Content-Length, and can be sent again after a redirect.
  if (knownBodyLength(request) !== undefined) return new Uint8Array(await request.arrayBuffer());
  return inSmallChunks(body);
}

function incomingBody(
  source: AsyncIterable<Uint8Array>,
  signal: AbortSignal,
  done: () => void,
): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  let isCancelled = false;
  let stopWatching: () => void;
  const finish = (): void => {
    stopWatching();
    done();
    // Frees the host's reference at once. The exchange is over, so there is nobody to tell of a failure.
    chunks.return?.().catch(() => {});
  };
  return new ReadableStream(
    {
      type: "bytes",
      start(controller) {
        const fail = (): void => {
          controller.error(signal.reason);
          finish();
        };
        signal.addEventListener("abort", fail, { once: true });
        stopWatching = () => signal.removeEventListener("abort", fail);
      },
      async pull(controller) {
        const next = await chunks.next().catch((error) => {
          finish();
          throw error;
        });
        if (isCancelled || signal.aborted) return;
        if (!next.done) return controller.enqueue(next.value);
        finish();
        controller.close();
        controller.byobRequest?.respond(0);
      },
      cancel() {
        isCancelled = true;
        finish();
      },
    },
    { highWaterMark: READ_AHEAD_BYTES },
  );
}

export async function fetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  const { url, method, redirect, signal } = request;
  if (request.integrity)
    throw new TypeError("fetch in a plugin does not check `integrity`. Hash the body instead.");
  const body = await outgoingBody(request);
  signal.throwIfAborted();
  if (url.startsWith("data:")) return dataResponse(url);

  // The host gets a signal of its own, because the plugin's reason for aborting need not be able to cross.
  const exchange = new AbortController();
  const end = (): void => {
    signal.removeEventListener("abort", end);
    exchange.abort("ended");
  };
  signal.addEventListener("abort", end);
  try {
    const sent = { url, method, headers: headersToSend(request), body, redirect, signal: exchange.signal };
    const { body: source, ...head } = (await kernel.askAsync("fetch", sent)) as Reply;
    signal.throwIfAborted();
    if (!source) end();
    return networkResponse(source && incomingBody(source, signal, end), head);
  } catch (error) {
    end();
    throw signal.aborted ? signal.reason : error;
  }
}
