import { createServer } from "node:http";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { createPowers } from "../../host/grants/powers.ts";
import { OffshootError } from "../../sdk/errors.ts";
import { failure, scratch, writeFiles } from "../support/project.js";

/** The host's side of the grants, called as a plugin that rewrote its runtime could call it. */
export function powersFor(permissions, options = {}) {
  const root = options.root ?? scratch();
  const denials = [];
  const { operations, close } = createPowers({
    plugin: "Probe",
    root,
    requested: permissions,
    granted: permissions,
    services: {},
    readOnly: [],
    hidden: [],
    storageDirectory: join(root, "plugin-storage"),
    deny(power, target, message) {
      denials.push({ power, target });
      return new OffshootError("ERR_PLUGIN_DENIED", message);
    },
    ...options,
  });
  return { ...operations, close, root, denials };
}

/** Asserts that `action` fails with `code`, and gives the error. */
export async function failsWith(code, action, pattern) {
  const error = await failure(action);
  assert.is(error.code, code, `Expected ${code} from ${action}, but got ${error.code}: ${error.message}`);
  if (pattern) assert.match(error.message, pattern);
  return error;
}

export const denied = (action, pattern) => failsWith("ERR_PLUGIN_DENIED", action, pattern);
export const limited = (action, pattern) => failsWith("ERR_PLUGIN_LIMIT", action, pattern);

const servers = [];

/** A loopback server. `requests` has each request that reached it. */
export async function serve(handler) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    handler(request, response);
  });
  servers.push(server);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  return { server, requests, port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}` };
}

export function stopServers() {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
}

export async function textOf(body) {
  const chunks = [];
  for await (const chunk of body) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

/** Answers with the request as JSON. */
export async function echo(request, response) {
  const { method, url, headers } = request;
  const body = await textOf(request).catch(() => null);
  response.end(JSON.stringify({ method, url, headers, body }));
}

/** Powers over a project that holds `files`, with shorthands for text. */
export function filesFor(permissions, files, options) {
  const powers = powersFor(permissions, options);
  writeFiles(powers.root, files);
  return {
    ...powers,
    read: async (path) => Buffer.from(await powers.fs("read", path)).toString(),
    write: (path, text, more) =>
      powers.fs("write", path, {
        bytes: new TextEncoder().encode(text),
        create: true,
        truncate: true,
        ...more,
      }),
  };
}
