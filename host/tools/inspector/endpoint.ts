// The server that debuggers connect to. It has a thread of its own, so that it answers while the application's thread
// is blocked in a synchronous call.
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { parentPort, workerData } from "node:worker_threads";
import { type WebSocket, WebSocketServer } from "ws";
import { LIMITS } from "../../../sandbox/wire/limits.ts";
import type { EndpointData, FromEndpoint, ToEndpoint } from "./messages.ts";

/** Any other name could be a web page's own, pointed at this machine. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;
/** A browser names the page that is asking. Other clients send no Origin. */
const DEVTOOLS_ORIGIN = "devtools://devtools";

const { port, channel } = workerData as EndpointData;
const titles = new Map<string, string>();
const sessions = new Map<number, { target: string; socket: WebSocket }>();
const sockets = new WebSocketServer({ noServer: true, maxPayload: LIMITS.messageSize / 2 });
let lastSession = 0;

function tell(message: FromEndpoint): void {
  channel.postMessage(message);
}

function isLocal({ headers: { host = "", origin = DEVTOOLS_ORIGIN } }: IncomingMessage): boolean {
  return LOOPBACK_HOST.test(host) && origin === DEVTOOLS_ORIGIN;
}

/** Chrome and VS Code find their targets by these paths, as Node serves them. */
function listing({ url = "", headers: { host } }: IncomingMessage): object | undefined {
  const path = url.replace(/\/?(\?.*)?$/, "");
  if (path === "/json/version") return { Browser: `node.js/${process.version}`, "Protocol-Version": "1.1" };
  if (path !== "/json" && path !== "/json/list") return undefined;
  return [...titles].map(([id, title]) => ({
    id,
    title,
    type: "node",
    description: "A plugin's isolate",
    url: "file://",
    devtoolsFrontendUrl: `devtools://devtools/bundled/js_app.html?v8only=true&ws=${host}/${id}`,
    webSocketDebuggerUrl: `ws://${host}/${id}`,
  }));
}

function attach(target: string, socket: WebSocket): void {
  const session = ++lastSession;
  sessions.set(session, { target, socket });
  tell({ type: "open", target, session });
  socket.on("message", (data) => tell({ type: "message", target, session, text: String(data) }));
  // A close follows every error.
  socket.on("error", () => {});
  socket.on("close", () => {
    sessions.delete(session);
    tell({ type: "close", target, session });
  });
}

const server = createServer((request, response) => {
  const body = isLocal(request) ? listing(request) : undefined;
  response.writeHead(body ? 200 : isLocal(request) ? 404 : 403, { "content-type": "application/json" });
  response.end(body && JSON.stringify(body, null, 2));
});

server.on("upgrade", (request, socket, head) => {
  const target = request.url?.slice(1) ?? "";
  const refusal = isLocal(request) ? !titles.has(target) && "404 Not Found" : "403 Forbidden";
  if (refusal) socket.on("error", () => {}).end(`HTTP/1.1 ${refusal}\r\nconnection: close\r\n\r\n`);
  else sockets.handleUpgrade(request, socket, head, (upgraded) => attach(target, upgraded));
});

channel.on("message", (message: ToEndpoint) => {
  if (message.type === "message") sessions.get(message.session)?.socket.send(message.text);
  else if (message.type === "add") titles.set(message.target, message.title);
  else {
    titles.delete(message.target);
    for (const { target, socket } of sessions.values()) if (target === message.target) socket.close();
  }
});

server.listen(port, "127.0.0.1", () => parentPort?.postMessage((server.address() as AddressInfo).port));
