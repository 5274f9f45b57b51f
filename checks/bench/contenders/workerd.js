// workerd, on loopback. Each plugin is a Worker that its loader makes at first use, and a call is a request on a kept connection.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, request } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { createInterface } from "node:readline";

const binary = createRequire(import.meta.url)("workerd").default;
const config = join(import.meta.dirname, "../workerd/config.capnp");

export async function open() {
  const child = spawn(binary, ["serve", config, "--experimental", "--control-fd=3"], {
    stdio: ["ignore", "ignore", "inherit", "pipe"],
  });
  process.on("exit", () => child.kill("SIGKILL"));
  const [line] = await once(createInterface(child.stdio[3]), "line");
  const options = { host: "127.0.0.1", port: JSON.parse(line).port, agent: new Agent({ keepAlive: true }) };
  const ask = (member, a, b) =>
    new Promise((resolve, reject) => {
      const read = (response) => {
        let text = "";
        response.on("data", (chunk) => (text += chunk)).on("end", () => resolve(Number(text)));
      };
      request({ ...options, path: `/${member}/${a}/${b}` }, read)
        .on("error", reject)
        .end();
    });
  const api = { add: (a, b) => ask(0, a, b) };
  const host = { stats: () => ({ workerd: { pid: child.pid } }), close: () => child.kill("SIGKILL") };
  return { host, api, asyncApi: api, ask, alwaysAsync: true, close: host.close };
}
