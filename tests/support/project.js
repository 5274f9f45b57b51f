import { spawn } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export const checkout = join(import.meta.dirname, "../..");
export const cliPath = join(checkout, "dist/cli.js");

const folders = [];
process.on("exit", () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A folder that is removed when the test file ends. */
export function scratch(prefix = "offshoot-") {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), prefix)));
  folders.push(folder);
  return folder;
}

export function writeFiles(root, files) {
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), contents);
  }
}

/** Runs a program to its end. Resolves to `{ code, signal, stdout, stderr }`. */
export function run(command, args, { input = "", env, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  child.stdin.on("error", () => {}).end(input);
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve({ code, signal, ...output }));
  });
}

/** A project outside the checkout, in which `offshoot` and the named packages resolve. */
export function makeProject(files = {}, { packages = [], prefix } = {}) {
  const root = scratch(prefix);
  writeFiles(root, { "package.json": '{ "type": "module" }\n', ...files });
  const link = (target, name) => {
    mkdirSync(dirname(join(root, "node_modules", name)), { recursive: true });
    symlinkSync(target, join(root, "node_modules", name));
  };
  link(checkout, "offshoot");
  for (const name of packages) link(join(checkout, "node_modules", name), name);
  return {
    root,
    path: (path) => join(root, path),
    read: (path) => readFileSync(join(root, path), "utf8"),
    write: (more) => writeFiles(root, more),
    node: (args, options) => run(process.execPath, args, { cwd: root, ...options }),
    cli: (args, options) => run(process.execPath, [cliPath, ...args], { cwd: root, ...options }),
  };
}

/** The files of a plugin with one class file. `fields` adds to, or replaces, the definition's static fields. */
export function pluginFiles(name, pluggable, source, fields = {}) {
  const all = { version: "0.1.0", files: [{ path: "main.ts", pluggable }], ...fields };
  const body = Object.entries(all).map(([key, value]) => `  static ${key} = ${JSON.stringify(value)};\n`);
  return {
    [`plugins/${name}/plugin.ts`]: `import { Plugin } from "offshoot/sdk";\nexport default class ${name} extends Plugin {\n${body.join("")}}\n`,
    [`plugins/${name}/files/main.ts`]: source,
  };
}

/** The error that `action` throws or rejects with. Fails if there is none. */
export async function failure(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error("Expected an error, but the action succeeded.");
}
