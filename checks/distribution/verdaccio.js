import { createHash } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { runServer } from "verdaccio";
import { tarball } from "../../tests/distribution/tarballs.js";
import { libraryFiles } from "../../tests/lifecycle/registry.js";
import { scratch } from "../../tests/support/project.js";

/** A real registry on the loopback address, with no uplink. Even reading from it takes its one user's token. */
export async function startVerdaccio() {
  const home = scratch();
  const app = await runServer({
    configPath: join(home, "config.yaml"),
    storage: join(home, "storage"),
    auth: { htpasswd: { file: join(home, "htpasswd") } },
    uplinks: {},
    packages: { "**": { access: "$authenticated", publish: "$authenticated" } },
    web: { enable: false },
    log: { type: "stdout", format: "json", level: "fatal" },
  });
  await once(app.listen(0, "127.0.0.1").unref(), "listening");
  const url = `http://127.0.0.1:${app.address().port}`;

  async function put(path, body, token) {
    const headers = {
      "content-type": "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await fetch(`${url}/${path}`, { method: "PUT", headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`);
    return response.json();
  }

  const { token } = await put("-/user/org.couchdb.user:tester", {
    name: "tester",
    password: "loopback-only",
  });

  /** Publishes a small library, by the request that `npm publish` makes. `entries` are more for its tarball. */
  function publish(name, version, fields, ...entries) {
    const files = libraryFiles(name, version, fields);
    const bytes = tarball(files, ...entries);
    const file = `${name}-${version}.tgz`;
    const dist = {
      tarball: `${url}/${name}/-/${file}`,
      shasum: createHash("sha1").update(bytes).digest("hex"),
      integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}`,
    };
    const document = {
      _id: name,
      name,
      "dist-tags": { latest: version },
      versions: { [version]: { ...JSON.parse(files["package.json"]), dist } },
      _attachments: { [file]: { data: bytes.toString("base64"), length: bytes.length } },
    };
    return put(name, document, token);
  }

  let published = Promise.resolve();
  return {
    url,
    token,
    npmrc: `registry=${url}/\n${url.slice("http:".length)}/:_authToken=${token}\n`,
    publish: (...release) => (published = published.then(() => publish(...release))),
  };
}
