import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeProject, pluginFiles } from "../support/project.js";

const JOB = `import { Pluggable } from "offshoot";
export class Job extends Pluggable {
  static protocol = { expected: ["run"] };
}
`;
const source = (name) => `import { Job } from "offshoot:pluggables";
interface Removed { by: "the compiler" }

function fail(): never {
  throw new Error("outer", { cause: new TypeError("inner") });
}
export class ${name} extends Job {
  run(how: string) {
    if (how === "trace") return console.trace("here");
    if (how === "throw") fail();
    if (how === "plain") return console.log("Meet\\n    at noon (room:1:2)\\n");
    if (how === "flood") return console.log("\\n    at ".repeat(3000) + " ".repeat(30000));
    try { fail(); } catch (error) {
      if (how === "error") console.error(error);
      if (how === "json") console.log(JSON.stringify({ stack: error.stack }));
      if (how === "field") console.log({ stack: error.stack });
      if (how === "stream") process.stderr.write(error.stack + "\\n");
      if (how === "later") return new Promise((resolve) => setTimeout(() => resolve(console.warn(new Error("late")))));
    }
  }
}
`;
const OFFSHOOT_FRAME = /offshoot:|offshoot-plugin|bundle(\.\d)?\.js|\/dist\//;
const project = makeProject({
  "offshoot.yml": "modules: [job.js]\n",
  "job.js": JOB,
  ...pluginFiles("Boxed", "Job", source("BoxedJob")),
  ...pluginFiles("Trusted", "Job", source("TrustedJob")),
});
for (const args of [["Boxed"], ["Trusted", "--no-sandbox"]])
  assert.is((await project.cli(["install", ...args])).code, 0);

test("a stack that a sandboxed plugin logs is in its source, however it is written", async () => {
  const host = await Host.open({ root: project.root });
  try {
    const job = new (host.discover("Job", { async: true }).BoxedJob)();
    let lines = [];
    host.on("log", ({ message }) => lines.push(message));
    const logged = async (how) => {
      lines = [];
      await job.run(how);
      return lines.join("\n");
    };
    const file = "plugins/Boxed/files/main.ts";
    const frames = `\n    at fail (${file}:5:9)\n    at BoxedJob.run (${file}:13:11)`;
    assert.is(await logged("stream"), `Error: outer${frames}`);
    assert.is(JSON.parse(await logged("json")).stack, `Error: outer${frames}`);
    assert.is(await logged("trace"), `Trace: here\n    at BoxedJob.run (${file}:9:41)`);
    assert.is(await logged("plain"), "Meet\n    at noon (room:1:2)\n");
    assert.is((await logged("flood")).length, 54_000);
    for (const [how, place] of [
      ["error", "5:37"],
      ["field", "13:11"],
      ["later", "18:"],
    ]) {
      const text = await logged(how);
      assert.match(text, `${file}:${place}`);
      assert.not.match(text, OFFSHOOT_FRAME);
    }
  } finally {
    await host.close();
  }
});

test("a trusted plugin's stacks are in its source, after a reload too, and the application's are as they were", async () => {
  project.write({
    "main.js": `import { Host } from "offshoot";
      const stack = () => new Promise((done) => setImmediate(() => done(new Error("own").stack)));
      const stacks = [];
      let host;
      for (const _ of [1, 2]) {
        stacks.push(await stack());
        host ??= await Host.open();
      }
      const old = new (host.discover("Job").TrustedJob)();
      await host.reload("Trusted");
      for (const job of [old, new (host.discover("Job").TrustedJob)()]) {
        job.run("trace");
        try { job.run("throw"); } catch (error) { console.log(error.stack); }
      }
      console.log(stacks[0] === stacks[1]);
      await host.close();`,
  });
  const { stdout, stderr } = await project.node(["main.js"]);
  const file = project.path("plugins/Trusted/files/main.ts");
  assert.is(
    stdout.split(`at fail (${file}:5:9)\n    at TrustedJob.run (${file}:10:26)`).length,
    3,
    stdout + stderr,
  );
  assert.is(stderr.split(`Trace: here\n    at TrustedJob.run (${file}:9:41)`).length, 3, stderr);
  assert.match(stdout, /main\.js:13(.*\n)+true\n$/);
  assert.not.match(stdout + stderr, OFFSHOOT_FRAME);
  const called = await project.cli(["call", "TrustedJob.run", '"throw"']);
  assert.match(called.stderr, "files/main.ts:5:9");
});

test("Node's own debugger gets a trusted plugin's source map", async () => {
  project.write({
    "inspected.js": `import inspector from "node:inspector";
      import { Host } from "offshoot";
      inspector.open(0, "127.0.0.1");
      const session = new inspector.Session();
      session.connect();
      session.on("Debugger.scriptParsed", ({ params }) => params.url.endsWith("bundle.js") && console.log(params.sourceMapURL));
      session.post("Debugger.enable");
      await (await Host.open()).close();
      session.disconnect();`,
  });
  const { stdout } = await project.node(["inspected.js"]);
  const { sources, sourcesContent } = await (await fetch(stdout.trim())).json();
  const index = sources.findIndex((url) => /^file:.*\/plugins\/Trusted\/files\/main\.ts$/.test(url));
  assert.is(sourcesContent[index], source("TrustedJob"));
});

test.run();
