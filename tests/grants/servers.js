// Loopback servers for the tests of sockets, proxies and secrets, and a plugin that runs any function.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import tls from "node:tls";
import { checkout } from "../support/project.js";
import { tool } from "../support/sandbox.js";

/** A self-signed pair, made for these tests, for localhost, 127.0.0.1 and *.example.test. */
export const [cert, key] = ["cert", "key"].map((name) =>
  readFileSync(join(checkout, `fixtures/grants/tls/${name}.pem`), "utf8"),
);

const { createSecureContext } = tls;

/** Has this process trust the certificate by default, or stop. Node 20 has no `setDefaultCACertificates`. */
export function trustCertificate(isTrusted = true) {
  tls.createSecureContext = (options) => createSecureContext({ ...(isTrusted && { ca: cert }), ...options });
}

/** `run(source, ...args)` calls the function with a `require` and the arguments. */
export const RUN = tool(
  `async run(source, ...args) { return new Function("return " + source)()(createRequire("/"), ...args); }`,
  `import { createRequire } from "node:module";`,
);

const closers = [];

/** Starts a server of any kind. `sockets` has each connection that reached it. */
export async function listen(server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  closers.push(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const { port } = server.address();
  return { server, sockets, port, host: `127.0.0.1:${port}` };
}

export function closeServers() {
  for (const close of closers.splice(0)) close();
}
