import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { connect, isIP, type Socket } from "node:net";
import { unescape as decodePercent } from "node:querystring";
import { connect as connectTls } from "node:tls";
import { bareHost } from "./addresses.ts";
import { destinationOf } from "./rules.ts";

/** The plugin sees this error, so it says nothing of where the proxy is. */
export function proxyFailure(what: string, code = "ERR_PROXY_TUNNEL"): Error {
  return Object.assign(new Error(`the host's proxy ${what}`), { code });
}

export function proxyHeaders({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const credentials = Buffer.from(decodePercent(`${username}:${password}`)).toString("base64");
  return { "proxy-authorization": `Basic ${credentials}` };
}

async function tunnel(
  socket: Socket,
  proxy: URL,
  url: URL,
  signal: AbortSignal,
): Promise<number | undefined> {
  const host = `${url.hostname}:${destinationOf(url).port}`;
  const headers = { host, connection: "keep-alive", ...proxyHeaders(proxy) };
  const asking = request({ method: "CONNECT", path: host, headers, createConnection: () => socket });
  const [response] = await once(asking.on("error", () => {}).end(), "connect", { signal });
  return (response as IncomingMessage).statusCode;
}

/** Connects to a proxy, and with `tunnelTo`, through it to that URL's server. */
export async function connectToProxy(
  proxy: URL,
  tunnelTo: URL | undefined,
  signal: AbortSignal,
  timeout: number,
): Promise<Socket> {
  signal.throwIfAborted();
  const host = bareHost(proxy.hostname);
  const address = { host, port: destinationOf(proxy).port, timeout, noDelay: true };
  const isSecure = proxy.protocol === "https:";
  const socket = isSecure ? connectTls({ ...address, servername: isIP(host) ? "" : host }) : connect(address);
  const giveUp = (): unknown => socket.destroy(proxyFailure("is silent", "ETIMEDOUT"));
  socket
    .unref()
    .on("error", () => {})
    .on("timeout", giveUp);
  let status: number | undefined;
  try {
    await once(socket, isSecure ? "secureConnect" : "connect", { signal });
    status = tunnelTo ? await tunnel(socket, proxy, tunnelTo, signal) : 200;
  } catch (error) {
    socket.destroy();
    const { code } = error as NodeJS.ErrnoException;
    throw proxyFailure(`could not be used (${code})`, code);
  }
  if (status === 200) return socket.off("timeout", giveUp).setTimeout(tunnelTo ? 0 : timeout);
  socket.destroy();
  throw proxyFailure(`refused the connection, with status ${status}`);
}
