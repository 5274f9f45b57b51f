import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { openSandbox, sandboxSuite, tool } from "../support/sandbox.js";
import { packageFiles } from "./support.js";

sandboxSuite("a bundle in an isolate", (test) => {
  test("runs a sloppy library that imports a missing built-in, until it uses it", async () => {
    const library =
      'var vm = require("vm"); total = 2; exports.total = total; exports.read = vm.runInContext;';
    const source = tool("total() { return total; } read() { read(); }", 'import { total, read } from "old";');
    const { Main } = await openSandbox({
      plugins: { P: { source, libraries: ["old@^1"] } },
      files: packageFiles("node_modules/old", { name: "old" }, { "index.js": library }),
    });
    assert.is(new Main().total(), 2);
    assert.match((await failure(() => new Main().read())).message, 'cannot use "vm"');
  });

  test("extends a pluggable that it imports by the host's path, and keeps its error's name and line", async () => {
    const source = `import { Tool } from "../../../tool.js";
      class Oops extends Error { static kind = Oops; name = this.constructor.name; }
      export class Main extends Tool { run() { throw new Oops(); } }`;
    const { Main, Tool } = await openSandbox({ plugins: { P: source } });
    assert.instance(new Main(), Tool);
    const error = await failure(() => new Main().run());
    assert.is(error.name, "Oops");
    assert.match(error.stack, "plugins/P/files/main.ts:3:");
  });
});
