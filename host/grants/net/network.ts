import http, { type ClientRequest, type IncomingMessage } from "node:http";
import https from "node:https";
import { Readable } from "node:stream";
import { overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { decompressed } from "./body.ts";
import { createLookups } from "./lookup.ts";
import type { NetPolicy } from "./policy.ts";
import type { HeaderList, Hop, Transport } from "./types.ts";

const SPARE_SOCKET_MS = 4000;
const BODILESS_STATUSES = [204, 205, 304];
const REPEATABLE_METHODS = ["GET", "HEAD", "OPTIONS"];

/** An agent for one isolate: no proxy from the environment, and no socket opened under another plugin's grants. */
function createAgent(Agent: typeof http.Agent, { limits, closed }: PowerContext): http.Agent {
  const agent = new Agent({ keepAlive: true, timeout: SPARE_SOCKET_MS });
  // Node caps spare sockets for each host only, and a wildcard grant has any number of hosts.
  agent.on("free", (socket) => {
    if (Object.values(agent.freeSockets).flat().length > limits.openRequests) socket.destroy();
  });
  closed.addEventListener("abort", () => agent.destroy());
  return agent;
}

function setHeaders(request: ClientRequest, { headers, body, raw }: Hop): void {
  for (const [name, value] of headers) request.appendHeader(name, value);
  const defaults = {
    accept: "*/*",
    "user-agent": "offshoot",
    "accept-encoding": request.hasHeader("range") ? "identity" : "gzip, deflate, br",
  };
  for (const [name, value] of Object.entries(defaults)) {
    if (!raw && !request.hasHeader(name)) request.setHeader(name, value);
  }
  // Always explicit: for DELETE and OPTIONS, Node would send the body unframed, where it reads as a second request.
  if (body instanceof Uint8Array) request.setHeader("content-length", body.byteLength);
  else if (body) request.setHeader("transfer-encoding", "chunked");
}

function sendBody(request: ClientRequest, body: Hop["body"], fail: (error: Error) => void): void {
  if (body === null || body instanceof Uint8Array) {
    request.end(body ?? undefined);
    return;
  }
  const upload = Readable.from(body, { objectMode: false }).on("error", fail);
  request.on("close", () => upload.destroy()).flushHeaders();
  upload.pipe(request);
}

/** A connection is freed when its response is read to the end. `resume` does nothing once an iterator has begun. */
function discardRest(response: IncomingMessage): void {
  while (response.read() !== null);
  response.resume();
}

function headerList({ headersDistinct }: IncomingMessage): HeaderList {
  return Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
}

/** The real network. */
export function networkTransport(context: PowerContext, policy: NetPolicy): Transport {
  const { plugin, limits } = context;
  const lookupFor = createLookups(context, policy);
  const plain = { client: http, agent: createAgent(http.Agent, context) };
  const secure = { client: https, agent: createAgent(https.Agent, context) };

  const send: Transport = (hop, signal) =>
    new Promise((resolve, reject) => {
      const { client, agent } = hop.url.protocol === "https:" ? secure : plain;
      const lookup = lookupFor(hop.url, signal);
      const request = client.request(hop.url, { method: hop.method, agent, lookup, timeout: limits.idleMs });
      let response: IncomingMessage | undefined;

      function release(): void {
        signal.removeEventListener("abort", release);
        // Only a finished exchange leaves its connection fit for another.
        if (response?.complete && request.writableFinished) discardRest(response);
        else request.destroy();
      }
      function fail(error: Error): void {
        reject(error);
        (response ?? request).destroy(error);
      }
      signal.addEventListener("abort", release);

      // A pending call keeps Node alive; a request that nobody waits for must not.
      request.on("socket", (socket) => socket.unref());
      request.on("timeout", () =>
        fail(overLimit(plugin, `left a connection silent for ${limits.idleMs} ms.`)),
      );
      request.on("close", () => reject(new Error("the connection closed before a response came")));
      request.on("error", (error: NodeJS.ErrnoException) => {
        if (response) return;
        signal.removeEventListener("abort", release);
        // The server may have closed a spare connection just as it was taken.
        const wasStale = request.reusedSocket && error.code === "ECONNRESET" && !signal.aborted;
        if (wasStale && !hop.body && REPEATABLE_METHODS.includes(hop.method)) resolve(send(hop, signal));
        else reject(error);
      });
      request.on("response", (incoming) => {
        // Whoever reads the body gets its errors.
        response = incoming.on("error", () => {});
        const { statusCode: status = 0, statusMessage = "", headers } = incoming;
        // It arrives as Latin-1, and Node's fetch reads it as UTF-8.
        const statusText = hop.raw ? statusMessage : Buffer.from(statusMessage, "latin1").toString();
        const hasBody = hop.method !== "HEAD" && !BODILESS_STATUSES.includes(status);
        try {
          const body = hasBody
            ? decompressed(context, incoming, hop.raw ? undefined : headers["content-encoding"])
            : null;
          resolve({ status, statusText, headers: headerList(incoming), body, release });
        } catch (error) {
          fail(error as Error);
        }
      });
      setHeaders(request, hop);
      sendBody(request, hop.body, fail);
    });
  return send;
}
