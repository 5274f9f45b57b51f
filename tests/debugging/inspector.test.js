import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import connect from "chrome-remote-interface";
import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cliPath, failure, makeProject, pluginFiles } from "../support/project.js";
import { attach, start } from "./client.js";

const SUM = `import { Job } from "offshoot:pluggables";
type Row = { amount: number };

const RATE: number = 2;
export class SumJob extends Job {
  run(rows: Row[]): number {
    let total = 0;
    for (const { amount } of rows) total += amount;
    const scaled = scale(total);
    console.log("scaled", scaled);
    return this.round(scaled);
  }
  async later(rows: Row[]) {
    await new Promise((resolve) => setTimeout(resolve, 1));
    return this.run(rows);
  }
  spin() {
    debugger;
    for (;;);
  }
  plant(url: string) {
    debugger;
    return (0, eval)("1\\n//# sourceURL=planted.js\\n//# source" + "MappingURL=" + url);
  }
  reach(url: string) {
    return fetch(url).then(({ status }) => status, ({ code }) => code);
  }
}
function scale(value: number): number {
  return value * RATE;
}
`;
const OUTER = `import { Job } from "offshoot:pluggables";
import { discover } from "offshoot/sdk";
export class OuterJob extends Job {
  run(rows) { return new (discover("Job").SumJob)().run(rows); }
}
`;
const [TIMEOUT_MS, DEADLINE_MS] = [500, 1000];
const ROWS = '[{"amount":1},{"amount":2}]';
const project = makeProject({
  "offshoot.yml": "modules: [job.js]\n",
  "job.js": `import { Pluggable } from "offshoot";
    export class Job extends Pluggable {
      static protocol = { expected: ["run"], exposed: ["round"] };
      round(value) { return Math.round(value); }
    }`,
  ...pluginFiles("Sum", "Job", SUM, { permissions: { net: ["127.0.0.1:*"] } }),
  ...pluginFiles("Outer", "Job", OUTER, { plugins: ["Sum"] }),
  // Runs each line of its stdin, and prints the outcome.
  "app.js": `import { createInterface } from "node:readline";
    import { Host } from "offshoot";
    const host = await Host.open({ inspect: 0 });
    const { SumJob, OuterJob } = host.discover("Job");
    const later = new (host.discover("Job", { async: true }).SumJob)();
    const rows = ${ROWS};
    await later.run(rows);
    console.log("ready");
    for await (const line of createInterface(process.stdin)) {
      try { console.log(line, "=>", await eval(line)); } catch (error) { console.log(line, "=>", error.code ?? error); }
    }
    await host.close();`,
});
assert.is((await project.cli(["install", "Sum", "Outer", "--grant"])).code, 0);
project.write({
  "offshoot.yml": `${project.read("offshoot.yml")}\nsandbox: { timeout_ms: ${TIMEOUT_MS}, deadline_ms: ${DEADLINE_MS}, isolation: inline }\n`,
});

let app;
let port;
const urlOf = async (title) =>
  (await (await fetch(`http://127.0.0.1:${port}/json`)).json()).findLast((target) => target.title === title)
    .webSocketDebuggerUrl;

/** Has the application run a line. The promise is of what came of it. */
let lines = 0;
async function inApp(code) {
  const label = `/* ${++lines} */`;
  app.say(`${code} ${label}`);
  return (await app.printed(new RegExp(`/\\* ${lines} \\*/ => (.*)\n`)))[1];
}

test.before(async () => {
  app = start(project, ["app.js"]);
  [, port] = await app.printed(/127\.0\.0\.1:(\d+)\/json\. This is for development/);
  await app.printed(/ready/);
});
test.after(async () => {
  app.end();
  assert.is((await app.ended).code, 0);
});

test("--inspect-brk waits, stops in the plugin's TypeScript, steps, and shows and changes variables", async () => {
  const call = start(project, [cliPath, "call", "SumJob.run", ROWS, "--inspect-brk=0"]);
  const [url] = await call.printed(/ws:\S+/);
  await sleep(DEADLINE_MS + 500);
  const debug = await attach(url);
  const { Debugger, Runtime } = debug.client;
  // VS Code goes no further until this is answered.
  const probe = await Runtime.evaluate({
    contextId: 1,
    expression: "typeof process === 'undefined' || process.pid",
  });
  assert.is(probe.result.value, call.pid);
  await Runtime.runIfWaitingForDebugger();
  assert.is((await debug.paused()).places[0], "main.ts:1");
  assert.equal(debug.map().sourcesContent.filter((text) => text === SUM).length, 1);
  await debug.breakAt("main.ts", 9);
  await Debugger.resume();
  const stop = await debug.paused();
  assert.equal(stop.places, ["main.ts:9"]);
  const { rows, total } = await stop.locals();
  assert.equal([rows, total], ["Array(2)", 3]);
  await stop.evaluate("total = 10.3");
  const places = [];
  for (const step of ["stepInto", "stepOut", "stepInto"]) {
    await Debugger[step]();
    places.push((await debug.paused()).places.join(" "));
  }
  assert.equal(places, ["main.ts:30 main.ts:9", "main.ts:10", "main.ts:11"]);
  assert.equal(debug.logs, ["scaled 20.6"]);
  assert.equal(
    debug.scripts.filter((script) => script.url.startsWith("offshoot:")),
    [],
  );
  await Debugger.resume();
  const { code, stdout } = await call.ended;
  assert.equal([code, stdout], [0, "21\n"]);
});

for (const [kind, code] of [
  ["a synchronous call", "new SumJob().run(rows)"],
  [
    "an asynchronous call with another behind it",
    "Promise.all([later.later(rows), later.round(1), later.later(rows)]).then(([first]) => first)",
  ],
  ["a call from another plugin", "new OuterJob().run(rows)"],
]) {
  test(`no limit runs while ${kind} is paused`, async () => {
    const debug = await attach(await urlOf("Sum"));
    await debug.breakAt("main.ts", 9);
    const result = inApp(code);
    const stop = await debug.paused();
    const busy = `{ const end = Date.now() + ${DEADLINE_MS + 500}; while (Date.now() < end); } this.round(total + 0.2)`;
    assert.is(await stop.evaluate(busy), 3);
    // Leaving lets it go on.
    await debug.client.close();
    assert.is(await result, "6");
  });
}

test("four debuggers can attach at once, and one that leaves makes room and leaves no breakpoint", async () => {
  const url = await urlOf("Sum");
  const attached = [];
  while (attached.length < 4) attached.push(await attach(url));
  const extra = await connect({ target: url, local: true });
  assert.match((await failure(() => extra.Runtime.enable())).message, "Too many debuggers");
  await attached[0].breakAt("main.ts", 9);
  for (const { client } of attached) await client.close();
  while (await extra.Debugger.enable().then(() => false, Boolean)) await sleep(10);
  assert.is(await inApp("new SumJob().run(rows)"), "6");
  await extra.close();
});

test("limits run again after a pause, and the isolate's successor is listed in its place", async () => {
  const url = await urlOf("Sum");
  const debug = await attach(url);
  const result = inApp("new SumJob().spin()");
  assert.equal((await debug.paused()).places, ["main.ts:18"]);
  const gone = once(debug.client, "disconnect");
  await debug.client.Debugger.resume();
  assert.is(await result, "ERR_PLUGIN_TIMEOUT");
  await gone;
  assert.is(await inApp("new SumJob().run(rows)"), "6");
  assert.is.not(await urlOf("Sum"), url);
});

test("a plugin cannot pause with no debugger attached, name a source map, or reach the endpoint", async () => {
  assert.is(await inApp('new SumJob().plant("file:///planted.map")'), "1");
  const debug = await attach(await urlOf("Sum"));
  await debug.client.Debugger.setSkipAllPauses({ skip: true });
  await inApp('new SumJob().plant("file:///planted.map")');
  assert.is((await debug.client.Runtime.evaluate({ expression: "1 + 1" })).result.value, 2);
  assert.is(debug.scripts.find(({ url }) => url === "planted.js").sourceMapURL, "");
  await debug.client.close();
  const other = createServer((socket) => socket.resume().end("HTTP/1.1 204 OK\r\n\r\n")).listen(
    0,
    "127.0.0.1",
  );
  await once(other, "listening");
  const reach = (to) =>
    inApp(`new (host.discover("Job", { async: true }).SumJob)().reach("http://127.0.0.1:${to}/json")`);
  assert.equal([await reach(other.address().port), await reach(port)], ["204", "ERR_PLUGIN_DENIED"]);
  other.close();
});

test("the endpoint refuses another host's name, a web page and a wrong path", async () => {
  const { pathname } = new URL(await urlOf("Sum"));
  assert.match(pathname, /^\/[\da-f-]{36}$/);
  const upgrade = {
    connection: "upgrade",
    upgrade: "websocket",
    "sec-websocket-version": "13",
    "sec-websocket-key": Buffer.alloc(16).toString("base64"),
  };
  const status = (path, headers) =>
    new Promise((resolve, reject) => {
      const done = (response) => resolve(response.statusCode, response.socket.destroy());
      request({ host: "127.0.0.1", port, path, headers, agent: false }, done)
        .on("upgrade", done)
        .on("error", reject)
        .end();
    });
  for (const [path, headers, fine] of [
    ["/json/list", {}, 200],
    [pathname, upgrade, 101],
  ]) {
    for (const good of [{}, { host: "localhost" }, { origin: "devtools://devtools" }])
      assert.is(await status(path, { ...headers, ...good }), fine);
    for (const bad of [
      { host: "localhost.example.com" },
      { origin: `http://127.0.0.1:${port}` },
      { origin: "null" },
    ])
      assert.is(await status(path, { ...headers, ...bad }), 403);
  }
  assert.is(await status("/", upgrade), 404);
});

test("a tenant's build is debugged in the sources that it holds", async () => {
  const files = { "plugin.ts": project.read("plugins/Sum/plugin.ts"), "files/main.ts": SUM };
  await inApp(
    `host.build({ files: ${JSON.stringify(files)} }).then(({ bytes }) => host.load(bytes, { tenant: "t-1" })).then((plugin) => (globalThis.own = new (plugin.discover("Job").SumJob)()).run(rows))`,
  );
  const debug = await attach(await urlOf("Sum for t-1"));
  await debug.breakAt("plugin://Sum/files/main.ts", 30);
  const result = inApp("own.run(rows)");
  assert.equal((await debug.paused()).places, ["main.ts:30", "main.ts:9"]);
  await debug.client.Debugger.disable();
  assert.is(await result, "6");
  await debug.client.close();
});

test("without the option, `debugger` does nothing; a bad or busy port is an error that says so", async () => {
  const { stderr } = await project.cli(["call", "SumJob.spin"]);
  assert.match(stderr, "timeout_ms");
  assert.not.match(stderr, /debugg/i);
  for (const [inspect, problem] of [
    ["9229", "a port"],
    [-1, "a port"],
    [Number(port), "in use"],
  ])
    assert.match((await failure(() => Host.open({ root: project.root, inspect }))).message, problem);
  const open = await project.cli(["call", "SumJob.run", "[]", "--inspect=0.0.0.0:9229"]);
  assert.equal([open.code, /127\.0\.0\.1 only/.test(open.stderr)], [2, true]);
});

test.run();
