import { pathToFileURL } from "node:url";
import { Host, Pluggable } from "offshoot";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { openSandbox, sandboxSuite, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {}
export class PowerTool extends Tool { static protocol = { exposed: ["volts"] }; volts = 230; }`;
const plugins = {
  Box: `import { Tool, PowerTool } from "offshoot:pluggables";
    export class Saw extends Tool { use() { return "saw"; } }
    export class Drill extends PowerTool { use() { return this.volts + " V"; } }`,
  Extra: { version: "2.0.0", source: tool("") },
};

sandboxSuite("discover", (test) => {
  test("gives a pluggable's classes, those of pluggables under it included", async () => {
    const { host, PowerTool } = await openSandbox({ module, plugins });
    assert.equal(Object.keys(host.discover("Tool")).sort(), ["Drill", "Main", "Saw"]);
    assert.equal(Object.keys(host.discover(PowerTool)), ["Drill"]);
    assert.is(new (host.discover("Tool").Drill)().use(), "230 V");
    assert.equal(host.installedPlugins(), ["Box - 0.1.0", "Extra - 2.0.0"]);
  });

  test("selection narrows them, and scope receives them without losing anything of its own", async () => {
    const { host } = await openSandbox({ module, plugins });
    assert.equal(Object.keys(host.discover("Tool", { selection: "Saw" })), ["Saw"]);
    const scope = { kept: 1 };
    host.discover("Tool", { selection: ["Saw", "Main"], scope });
    const { Saw, Main } = host.discover("Tool", { selection: ["Saw", "Main"], scope });
    assert.equal(scope, { kept: 1, Saw, Main });
    assert.throws(() => host.discover("Tool", { scope: { Saw: JSON } }), /already has something named Saw/);
  });

  test("a wrong pluggable, or a closed host, gets a clear error", async () => {
    const { host } = await openSandbox({ module, plugins });
    assert.throws(() => host.discover("PowerTol"), /Did you mean "PowerTool"/);
    assert.throws(() => host.on("crashed", () => {}), /Did you mean "crash"/);
    assert.throws(() => host.discover(Map), /extends Pluggable/);
    assert.equal(host.discover(class Unused extends Pluggable {}), {});
    await host[Symbol.asyncDispose]();
    assert.throws(() => host.discover("Tool"), /closed/);
  });

  test("a class is refused once the application's markers no longer allow it", async () => {
    const { host } = await openSandbox({ module, plugins });
    class Tool extends Pluggable {
      use() {
        return "the host's";
      }
    }
    const { Saw } = host.discover(Tool);
    assert.is(Saw.prototype.use, Tool.prototype.use);
    assert.is((await failure(() => new Saw())).code, "ERR_PLUGIN_INVALID");
  });

  test("options of the wrong shape are refused, and a URL or a Set is understood", async () => {
    const { host, project } = await openSandbox({ module, plugins });
    for (const wrong of [
      () => Host.open(project.root),
      () => host.discover("Tool", "Saw"),
      () => host.discover("Tool", ["Saw"]),
      () => host.discover("Tool", { selection: [Pluggable] }),
    ])
      assert.is((await failure(wrong)).code, "ERR_OFFSHOOT_USAGE");
    assert.equal(Object.keys(host.discover("Tool", { selection: new Set(["Saw"]) })), ["Saw"]);
    const byUrl = await Host.open({ root: pathToFileURL(project.root) });
    await byUrl.close();
    assert.is(byUrl.root, project.root);
  });

  test("the one-liners work from a subfolder, and let Node exit", async () => {
    const { project } = await openSandbox({ module, plugins });
    project.write({
      "bin/app.js": `import { discover, installedPlugins } from "offshoot";
        const { Saw } = await discover("Tool");
        console.log(new Saw().use(), await installedPlugins());`,
    });
    const { stdout, stderr } = await project.node(["app.js"], { cwd: project.path("bin") });
    assert.equal({ stdout, stderr }, { stdout: "saw [ 'Box - 0.1.0', 'Extra - 2.0.0' ]\n", stderr: "" });
  });

  test("logs that nobody listens for go to stderr, labelled on each line and escaped", async () => {
    const { project } = await openSandbox({
      plugins: { Loud: tool(`talk() { console.log("a\\n[Other] \\x1b[2Jb"); }`) },
    });
    project.write({
      "app.js": `import { discover } from "offshoot";\nnew (await discover("Tool")).Main().talk();`,
    });
    assert.is((await project.node(["app.js"])).stderr, "[Loud] a\n[Loud] [Other] \\u001b[2Jb\n");
  });
});
