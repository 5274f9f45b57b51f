import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject } from "../support/project.js";

const APPLICATION = `
  import { Host, Modular, alternative, modulable, overridable } from "offshoot";
  class Shell extends Modular {
    static pluginDirectory = "plugins";
    static virtual = false;
    constructor(readonly user: string) { super(); }
    @modulable update(this: Shell): void {}
    @overridable async prompt(): Promise<string> { return "> "; }
    @alternative(RangeError, TypeError) react(line: string): number { return line.length; }
  }
  const shell = await Shell.create("ada");
  export const results: [string, number, string[]] = [await shell.prompt(), shell.react("x"), Shell.loadedPlugins];
  export const borrowed: number = await Shell.plugin("a", async () => 1);
  await using _loan = await Shell.plugin("a");
  // @ts-expect-error: the constructor takes a string.
  await Shell.create(1);
  // @ts-expect-error: so does the method.
  shell.react(1);
  // @ts-expect-error: only error classes pass a call on.
  alternative(Date);

  interface Tool { transform(text: string): string }
  const host = await Host.open();
  const Loaded = await host.entryPoints("app.modules")[0]!.load<new () => Tool>();
  export const tools: (Tool | undefined)[] = [new Loaded(), host.modules<Tool>("app.modules").modules.get("a")];`;

for (const experimentalDecorators of [false, true]) {
  test(`modular classes and entry points are typed (experimental decorators: ${experimentalDecorators})`, async () => {
    const compilerOptions = {
      strict: true,
      noImplicitOverride: true,
      noEmit: true,
      skipLibCheck: true,
      module: "nodenext",
      target: "esnext",
      types: ["node"],
      experimentalDecorators,
    };
    const files = {
      "app.ts": APPLICATION,
      "tsconfig.json": JSON.stringify({ compilerOptions, files: ["app.ts"] }),
    };
    const project = makeProject(files, { packages: ["@types/node"] });
    const { stdout, code } = await project.node([join(checkout, "node_modules/typescript/bin/tsc")]);
    assert.equal([stdout, code], ["", 0]);
  });
}

test.run();
