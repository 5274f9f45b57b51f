import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import { gzipSync } from "node:zlib";
import { OffshootError } from "offshoot";
import * as assert from "uvu/assert";
import { fetchTour } from "../../fixtures/grants/fetch-tour.js";
import { until } from "../support/sandbox.js";
import { installProbe, openProbe, withProbes } from "./installed.js";
import { denied, echo, serve, textOf } from "./support.js";

const MB = 1024 * 1024;

function answer(request, response) {
  const [, route, status] = request.url.split("/");
  if (route === "echo") echo(request, response);
  if (route === "status")
    response.writeHead(Number(status), { location: "/echo", "set-cookie": ["a=1", "b=2"] }).end("text");
  if (route === "large") response.setHeader("content-encoding", "gzip").end(gzipSync(Buffer.alloc(3 * MB)));
  if (route === "count") textOf(request).then((text) => response.end(String(text.length)));
  if (route === "hang-up") request.socket.destroy();
  if (route === "endless") response.write("first");
}

/** An application that prints what one method of the probe gives, and does not close its host. */
const APPLICATION = {
  "main.js": `import { Host } from "offshoot";
    const { Probe } = (await Host.open()).discover("Task");
    const [method, url] = process.argv.slice(2);
    console.log(await new Probe()[method](url).catch((error) => error.cause.code));`,
};

withProbes("net", (test, isolation) => {
  let project;
  test.before(async () => {
    project = await installProbe(isolation, { net: ["127.0.0.1:*"] }, APPLICATION);
  });

  test("fetch in a plugin does what it does in Node", async () => {
    const { url, requests } = await serve(answer);
    const { probe } = await openProbe(project);
    const results = await probe.fetchTour(url);
    const unfinished = requests.filter((request) => /endless|silent/.test(request.url));
    await until(() => unfinished.every(({ socket }) => socket.destroyed));
    deepStrictEqual(results, await fetchTour(url));
  });

  test("a denial is Offshoot's own error, and an event even when it is caught", async () => {
    const { port, requests } = await serve(answer);
    const { probe, denials } = await openProbe(project);
    const url = `http://localhost:${port}/echo`;
    assert.instance(await denied(() => probe.download(url), `net: ["localhost:${port}"]`), OffshootError);
    assert.is(await probe.caught(url), "ERR_PLUGIN_DENIED");
    assert.equal(denials, Array(2).fill(["ProbePlugin", "net", `localhost:${port}`]));
    assert.is(requests.length, 0);
  });

  test("a large body is sent, whole or as one chunk of a stream", async () => {
    const { url } = await serve(answer);
    const { probe } = await openProbe(project);
    for (const isStreamed of [false, true]) {
      assert.is(await probe.upload(`${url}/count`, 3 * MB, isStreamed), String(3 * MB));
    }
  });

  test("closing the host closes the plugin's connections", async () => {
    const { url, requests } = await serve(answer);
    const { probe, host } = await openProbe(project);
    assert.is(await probe.forget(`${url}/endless`), 200);
    await host.close();
    await until(() => requests[0].socket.destroyed);
  });

  test("an open response does not keep Node alive, and proxy settings are ignored", async () => {
    const [server, proxy] = [await serve(answer), await serve(echo)];
    const env = { HTTP_PROXY: proxy.url, NO_PROXY: "", no_proxy: "", NODE_USE_ENV_PROXY: "1" };
    const { code, stdout } = await project.node(["main.js", "forget", `${server.url}/endless`], {
      env,
      timeout: 30_000,
    });
    assert.equal([code, stdout, server.requests.length, proxy.requests.length], [0, "200\n", 1, 0]);
  });

  test("https works with a trusted certificate only", async () => {
    const options =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem";
    const names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", `${options} ${names}`.split(" "), { cwd: project.root, stdio: "ignore" });
    const identity = { key: project.read("key.pem"), cert: project.read("cert.pem") };
    const server = createServer(identity, (_request, response) => response.end("secure")).unref();
    await once(server.listen(0, "127.0.0.1"), "listening");
    const args = ["main.js", "download", `https://127.0.0.1:${server.address().port}`];
    const trusting = await project.node(args, { env: { NODE_EXTRA_CA_CERTS: project.path("cert.pem") } });
    assert.equal(
      [trusting.stdout, (await project.node(args)).stdout],
      ["secure\n", "DEPTH_ZERO_SELF_SIGNED_CERT\n"],
    );
    server.close();
  });
});
