import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { tarball } from "../distribution/tarballs.js";
import { scratch } from "../support/project.js";

/** The environment that gives npm these settings. It reads them in either case, so both are set. */
export function npmEnvironment(settings) {
  const all = {
    cache: scratch(),
    noproxy: "127.0.0.1",
    audit: "false",
    fetch_retries: "0",
    update_notifier: "false",
    ...settings,
  };
  const names = Object.entries(all).flatMap(([key, value]) => [
    [`npm_config_${key}`, value],
    [`NPM_CONFIG_${key.toUpperCase()}`, value],
  ]);
  return Object.fromEntries(names);
}

/** A package with install scripts. It exports its id, and in brackets what its dependencies export. */
export function libraryFiles(name, version, fields = {}) {
  const scripts = Object.fromEntries(["preinstall", "postinstall", "prepare"].map((key) => [key, "exit 7"]));
  const required = Object.keys(fields.dependencies ?? {}).map(
    (other) => ` + "(" + require("${other}") + ")"`,
  );
  return {
    "package.json": JSON.stringify({ name, version, scripts, ...fields }),
    "index.js": `module.exports = "${name}@${version}"${required.join("")};\n`,
  };
}

/** An npm registry on the loopback address. With a `token`, it answers only those who give it. */
export async function startRegistry(packages = {}, { token } = {}) {
  const documents = new Map();
  const requests = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(request.url);
    requests.push(path);
    if (token && request.headers.authorization !== `Bearer ${token}`)
      return response.writeHead(401).end("{}");
    const document = documents.get(path);
    if (!document) return response.writeHead(404).end("{}");
    response.setHeader("cache-control", "no-store");
    response.end(Buffer.isBuffer(document) ? document : JSON.stringify(document));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  /** Publishes any bytes under any package.json, even over a version that is there. */
  function publishRaw(manifest, bytes, tag = "latest") {
    const { name, version } = manifest;
    const path = `/${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
    const integrity = `sha512-${createHash("sha512").update(bytes).digest("base64")}`;
    const known = documents.get(`/${name}`);
    const versions = {
      ...known?.versions,
      [version]: { ...manifest, dist: { tarball: url + path, integrity } },
    };
    documents.set(path, bytes);
    documents.set(`/${name}`, { name, versions, "dist-tags": { ...known?.["dist-tags"], [tag]: version } });
  }

  function publish(name, version, fields) {
    const files = libraryFiles(name, version, fields);
    publishRaw(JSON.parse(files["package.json"]), tarball(files));
  }

  for (const [name, versions] of Object.entries(packages))
    for (const version of versions) publish(name, version);
  const env = npmEnvironment({ registry: url });
  return { url, env, requests, documents, publish, publishRaw, close: () => server.close() };
}
