import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import * as assert from "uvu/assert";
import { checkout, makeProject, pluginFiles } from "../support/project.js";
import { until } from "../support/sandbox.js";

export const FORMAT = `import { Pluggable, accepted, expected } from "offshoot";
export class Format extends Pluggable {
  @accepted label = "format";
  @expected render(data: unknown): string { throw new Error("not implemented"); }
  save(data: unknown): string { return \`saved \${this.render(data)}\`; }
}
`;

/** A project whose one pluggable is Format. */
export function formatProject(files = {}, options = {}) {
  return makeProject(
    { "offshoot.yml": "modules: [src/format]\n", "src/format.ts": FORMAT, ...files },
    options,
  );
}

/** The plugin NAMEPlugin, with the class NAME, whose members start on line 4. */
export function formatPlugin(name, members, fields) {
  const source = `import { Format } from "offshoot:pluggables";
import { config, discover, services, storage } from "offshoot/sdk";
export class ${name} extends Format {
  ${members}
}
`;
  return pluginFiles(`${name}Plugin`, "Format", source, fields);
}

/** Fails, showing the output, unless the program exited with this code. */
export async function exits(code, running) {
  const result = await running;
  assert.is(result.code, code, `Exit ${result.code}, not ${code}:\n${result.stdout}${result.stderr}`);
  return result;
}

/** TypeScript 5 is the copy that the package checker brings, since a second one of ours would take over `tsc`. */
const COMPILERS = {
  5: createRequire(join(checkout, "node_modules/@arethetypeswrong/core/")).resolve("typescript/bin/tsc"),
  7: join(checkout, "node_modules/typescript/bin/tsc"),
};

export function tsconfig(compilerOptions = {}, rest = {}) {
  const strict = {
    target: "es2022",
    module: "nodenext",
    types: [],
    strict: true,
    noImplicitOverride: true,
    noUncheckedIndexedAccess: true,
    exactOptionalPropertyTypes: true,
    verbatimModuleSyntax: true,
    skipLibCheck: false,
    skipDefaultLibCheck: true,
    noEmit: true,
  };
  return { "tsconfig.json": JSON.stringify({ compilerOptions: { ...strict, ...compilerOptions }, ...rest }) };
}

export function typeCheck(project, version = 7) {
  return exits(0, project.node([COMPILERS[version]]));
}

/** The script behind a package's command. */
export function binOf(name, command = name) {
  const manifest = join(checkout, "node_modules", name, "package.json");
  const { bin } = JSON.parse(readFileSync(manifest, "utf8"));
  return join(dirname(manifest), typeof bin === "string" ? bin : bin[command]);
}

/** Path → hash, for everything in a folder but node_modules. */
export function snapshot(folder) {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => name !== "node_modules");
  return Object.fromEntries(
    entries.map((entry) => {
      const path = join(folder, entry.name);
      return [
        entry.name,
        entry.isDirectory() ? snapshot(path) : createHash("sha1").update(readFileSync(path)).digest("hex"),
      ];
    }),
  );
}

/** Waits longer than `until`, since these conditions follow a whole install in another process. */
export const eventually = (condition, what) => until(condition, what, 60_000);

/** Starts a Node program that runs until it is stopped. `next` waits for output, and returns all that is new. */
export function startNode(args, options) {
  const child = spawn(process.execPath, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const closed = new Promise((resolve) => child.on("close", (code, signal) => resolve(signal ?? code)));
  process.on("exit", () => child.kill());
  let unread = "";
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (unread += text));
  return {
    async next(...patterns) {
      await eventually(
        () => patterns.every((pattern) => pattern.test(unread)),
        () => `${patterns} in\n${unread}`,
      );
      const text = unread;
      unread = "";
      return text;
    },
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return closed;
    },
  };
}
