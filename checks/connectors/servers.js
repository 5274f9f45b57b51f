// The servers that the cases talk to: PostgreSQL, Redis, SMTP, and HTTPS with WebSocket. All offer TLS.
import { createHash } from "node:crypto";
import { chownSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { SMTPServer } from "smtp-server";
import { WebSocketServer } from "ws";
import { cert, closeServers, key, listen } from "../../tests/grants/servers.js";
import { freePort, startPostgres, startRedis } from "../servers.js";

const PASSWORD = "correct horse";

/** Over TLS it asks for a password, by SCRAM. Without, it trusts everyone, so that the password can be set. */
async function postgres() {
  const prepare = ({ cwd, uid = -1, gid = -1 }) => {
    const rules = "hostssl all all all scram-sha-256\nhostnossl all all all trust\n";
    for (const [name, content] of Object.entries({
      "server.crt": cert,
      "server.key": key,
      "pg_hba.conf": rules,
    })) {
      writeFileSync(join(cwd, "data", name), content, { mode: 0o600 });
      chownSync(join(cwd, "data", name), uid, gid);
    }
  };
  return startPostgres({ settings: { ssl: "on" }, prepare });
}

async function redis() {
  const tlsPort = await freePort();
  const files = { "tls-cert-file": "cert.pem", "tls-key-file": "key.pem" };
  const prepare = ({ cwd }) => {
    writeFileSync(join(cwd, "cert.pem"), cert);
    writeFileSync(join(cwd, "key.pem"), key);
  };
  const settings = { ...files, "tls-port": tlsPort, "tls-auth-clients": "no" };
  return Object.assign(await startRedis({ settings, prepare }), { tlsPort });
}

function smtp(received) {
  const onAuth = ({ username, password }, _session, done) =>
    password === PASSWORD ? done(null, { user: username }) : done(new Error("Wrong password"));
  const onData = async (stream, { secure, user, envelope }, done) => {
    const message = await text(stream);
    received.push({ secure, user, to: envelope.rcptTo.length, hash: hashOf(message) });
    done();
  };
  const server = new SMTPServer({ cert, key, onAuth, onData, disableReverseLookup: true });
  return listen(server.on("error", () => {}).server);
}

const hashOf = (bytes) => createHash("sha256").update(bytes).digest("hex").slice(0, 12);

async function answer(request, response) {
  const { method, url, headers } = request;
  const body = await buffer(request);
  if (url === "/moved") return response.writeHead(302, { location: "/end" }).end();
  const type = headers["content-type"]?.split(";")[0];
  // A form's boundary differs each time.
  const sent =
    type === "multipart/form-data" ? body.includes("the file's text") : [body.length, hashOf(body)];
  const echo = JSON.stringify({ method, url, type, sent, authorization: headers.authorization });
  const isPacked = /gzip/.test(headers["accept-encoding"]);
  const head = { "content-type": "application/json", ...(isPacked && { "content-encoding": "gzip" }) };
  return response.writeHead(url === "/missing" ? 404 : 200, head).end(isPacked ? gzipSync(echo) : echo);
}

/** As much of Phoenix's channels as Supabase's realtime client needs to join one and hear a broadcast. */
function phoenix(peer, data) {
  const [joinRef, ref, topic, event] = JSON.parse(data);
  const send = (...message) => peer.send(JSON.stringify(message));
  send(joinRef, ref, topic, "phx_reply", { status: "ok", response: {} });
  if (event === "phx_join")
    send(null, null, topic, "broadcast", { type: "broadcast", event: "hi", payload: { n: 1 } });
}

function web() {
  const server = createServer({ cert, key }, answer);
  new WebSocketServer({ server, perMessageDeflate: true }).on("connection", (peer, { url }) => {
    peer.on("message", (data, binary) =>
      url.startsWith("/realtime") ? phoenix(peer, data) : peer.send(data, { binary }),
    );
  });
  return listen(server);
}

export async function startServers() {
  const received = [];
  const [database, cache, mail, site] = await Promise.all([postgres(), redis(), smtp(received), web()]);
  const ports = { postgres: database.port, redis: cache.port, redisTls: cache.tlsPort, smtp: mail.port };
  const tcp = Object.values(ports).flatMap((port) => [`127.0.0.1:${port}`, `localhost:${port}`]);
  return {
    servers: { ports, password: PASSWORD, ca: cert, origin: `https://${site.host}` },
    permissions: { net: [site.host], tcp },
    /** The mail that has come since this was last called. */
    takeReceived: () => received.splice(0),
    async close() {
      closeServers();
      await Promise.all([database.close(), cache.close()]);
    },
  };
}
