import http, { type ClientRequest, type IncomingMessage, type RequestOptions } from "node:http";
import https from "node:https";
import type { Socket } from "node:net";
import { Readable } from "node:stream";
import { overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { createAgents, type Opening, type Way } from "./agents.ts";
import { decompressed } from "./body.ts";
import type { Resolver } from "./lookup.ts";
import type { NetPolicy } from "./policy.ts";
import { connectToProxy, proxyFailure, proxyHeaders } from "./proxy.ts";
import { chooseProxy } from "./proxy-choice.ts";
import type { HeaderList, Hop, Reply, Transport } from "./types.ts";

const BODILESS_STATUSES = [204, 205, 304];
const REPEATABLE_METHODS = ["GET", "HEAD", "OPTIONS"];

function setHeaders(request: ClientRequest, { headers, body, length, raw }: Hop): void {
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
  else if (body && length !== undefined) request.setHeader("content-length", length);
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

function switched(incoming: IncomingMessage, socket: Socket, head: Buffer): Reply {
  socket.setTimeout(0).on("error", () => {});
  socket.allowHalfOpen = true;
  socket.unshift(head);
  const { statusCode: status = 0, statusMessage: statusText = "" } = incoming;
  const release = (): unknown => socket.destroy();
  return { status, statusText, headers: headerList(incoming), body: null, upgraded: socket, release };
}

/** Begins a request: to its server, or by way of the proxy. */
function createStarter(
  context: PowerContext,
  policy: NetPolicy,
  resolver: Resolver,
): (hop: Hop, signal: AbortSignal) => { request: ClientRequest; way: Way } {
  const agentFor = createAgents(context);
  const timeout = context.limits.idleMs;
  return ({ url, method, upgrade }, signal) => {
    const proxy = chooseProxy(context.proxy, url);
    const isSecure = url.protocol === "https:";
    // Most proxies open no tunnel to the port of plain HTTP, and forward no upgrade.
    const way = !proxy ? "direct" : isSecure || upgrade ? "tunnel" : "forward";
    const options: RequestOptions & Opening = { method, timeout, agent: agentFor(url.protocol, way) };
    if (proxy) {
      options.open = async () => {
        await resolver.screen(policy, url);
        return connectToProxy(proxy, way === "tunnel" ? url : undefined, signal, timeout);
      };
      if (way === "forward") Object.assign(options, { path: url.href, headers: proxyHeaders(proxy) });
    } else {
      options.lookup = resolver.lookupFor(policy, url, signal);
    }
    return { request: (isSecure ? https : http).request(url, options), way };
  };
}

/** The real network. */
export function networkTransport(context: PowerContext, policy: NetPolicy, resolver: Resolver): Transport {
  const { plugin, limits } = context;
  const start = createStarter(context, policy, resolver);

  const send: Transport = (hop, signal) =>
    new Promise((resolve, reject) => {
      const { request, way } = start(hop, signal);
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

      // An agent that reuses a socket has it keep Node alive.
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
          if (way === "forward" && status === 407) throw proxyFailure("refused the request, with status 407");
          const body = hasBody
            ? decompressed(context, incoming, hop.raw ? undefined : headers["content-encoding"])
            : null;
          resolve({ status, statusText, headers: headerList(incoming), body, release });
        } catch (error) {
          fail(error as Error);
        }
      });
      // With no listener, Node closes a connection whose server switches protocols.
      if (hop.upgrade)
        request.on("upgrade", (incoming, socket, head) => resolve(switched(incoming, socket, head)));
      setHeaders(request, hop);
      sendBody(request, hop.body, fail);
    });
  return send;
}
