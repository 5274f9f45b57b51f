import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { run, scratch, writeFiles } from "../support/project.js";

/** An npm registry on the loopback address. Each package exports its version, and has an install script. */
export async function startRegistry(packages) {
  const documents = new Map();
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    const document = documents.get(request.url);
    if (!document) return response.writeHead(404).end("{}");
    response.setHeader("cache-control", "no-store");
    response.end(Buffer.isBuffer(document) ? document : JSON.stringify(document));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  async function publish(name, version) {
    const folder = scratch();
    const manifest = { name, version, scripts: { postinstall: "touch script-ran" } };
    writeFiles(folder, {
      "package/package.json": JSON.stringify(manifest),
      "package/index.js": `module.exports = "${version}";\n`,
    });
    await run("tar", ["czf", "package.tgz", "package"], { cwd: folder });
    const tarball = `/${name}/-/${name}-${version}.tgz`;
    const versions = {
      ...documents.get(`/${name}`)?.versions,
      [version]: { ...manifest, dist: { tarball: url + tarball } },
    };
    documents.set(tarball, readFileSync(join(folder, "package.tgz")));
    documents.set(`/${name}`, { name, versions, "dist-tags": { latest: version } });
  }

  for (const [name, versions] of Object.entries(packages))
    for (const version of versions) await publish(name, version);
  const settings = {
    registry: url,
    cache: scratch(),
    noproxy: "127.0.0.1",
    audit: "false",
    update_notifier: "false",
  };
  // npm reads these in either case, so both are set.
  const names = Object.entries(settings).flatMap(([key, value]) => [
    [`npm_config_${key}`, value],
    [`NPM_CONFIG_${key.toUpperCase()}`, value],
  ]);
  return { env: Object.fromEntries(names), requests, publish, close: () => server.close() };
}
