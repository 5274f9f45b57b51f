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

/** Has this process trust the certificate, as NODE_EXTRA_CA_CERTS would. */
export function trustCertificate() {
  tls.setDefaultCACertificates([cert]);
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
