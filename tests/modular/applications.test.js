import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject, run } from "../support/project.js";

const SHELL = join(checkout, "examples/shell/shell.js");

const APPLICATION = `
  import { Modular, accepted, alternative, modulable, overridable } from "offshoot";
  export class Pass extends Error {}
  export class Shell extends Modular {
    static pluginDirectory = "plugins";
    @accepted running = true;
    @modulable update() {}
    @overridable prompt() { return "> "; }
    @alternative(RangeError, Pass) async react(line: string) { return "host " + line; }
  }
  const shell = await Shell.create();
  shell.update();
  console.log(shell.running, shell.prompt(), await shell.react("x"), shell.react.name, shell.react.length);`;

const PLUGIN = `
  import { Pass, type Shell } from "../app.ts";
  export function update(this: Shell) { this.running = false; console.log("updating"); }
  export const prompt = () => "$";
  export function react() { throw new Pass(); }`;

for (const experimentalDecorators of [false, true]) {
  test(`decorators work with no offshoot.yml, and Node exits by itself (experimental: ${experimentalDecorators})`, async () => {
    const tsconfigRaw = { compilerOptions: { experimentalDecorators } };
    const { code } = transformSync(APPLICATION, { loader: "ts", target: "es2022", tsconfigRaw });
    const project = makeProject({ "app.ts": APPLICATION, "app.js": code, "plugins/one.ts": PLUGIN });
    const { stdout, stderr, code: exit } = await project.node(["app.js"]);
    assert.equal([stderr, stdout, exit], ["[one] updating\n", "false $ host x react 1\n", 0]);
  });
}

test("the example shell takes a piped session", async () => {
  const input = "greet Ada\n\ndance\nquit\ngreet Nobody\n";
  const { stdout, stderr, code } = await run(process.execPath, [SHELL], { input });
  assert.equal([stderr, code], ["", 0]);
  assert.is(stdout, "[0]: Hey Ada !\n[1]: [1]: Unrecognized command: 'dance'\n[2]: ");
});

test("the example shell ends with its input", async () => {
  const { stdout, code } = await run(process.execPath, [SHELL], { input: "greet Bo" });
  assert.equal([stdout, code], ["[0]: Hey Bo !\n[1]: ", 0]);
});

test("the example shell answers line by line, and quits while its input is open", async () => {
  const child = spawn(process.execPath, [SHELL], { stdio: ["pipe", "pipe", "inherit"], timeout: 120_000 });
  const exit = once(child, "exit");
  let output = "";
  child.stdout.on("data", (text) => {
    output += text;
    if (output === "[0]: ") child.stdin.write("greet Ada\n");
    if (output.endsWith("[1]: ")) child.stdin.write("quit\n");
  });
  assert.equal([await exit, output], [[0, null], "[0]: Hey Ada !\n[1]: "]);
});

test.run();
