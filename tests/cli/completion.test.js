import { spawn, spawnSync } from "node:child_process";
import { chmodSync, existsSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MANIFEST, plugin, toolProject } from "../lifecycle/support.js";
import { cliPath } from "../support/project.js";
import { eventually } from "../tooling/support.js";

const HOSTILE = [
  "Z$(touch pwned)",
  "Z`touch pwned`",
  "Z;touch pwned",
  "Z\ntouch pwned\n",
  "Z\x1b[2J",
  "Z*",
  "--grant",
];
const project = toolProject({
  ...plugin("Alpha"),
  ...plugin("Beta"),
  ...plugin("Zeta"),
  ...Object.fromEntries(HOSTILE.map((name) => [`plugins/${name}/plugin.ts`, ""])),
  "report one.json": "",
  // Completion reaches the real command. A line that is entered is only recorded.
  "bin/offshoot": `#!/bin/sh
case $1 in __complete|completion) exec "${process.execPath}" "${cliPath}" "$@";; esac
(IFS='|'; echo "$*") >> entered
`,
});
chmodSync(project.path("bin/offshoot"), 0o755);

const offered = async (line, options) =>
  (await project.cli(["__complete", ...line.split(" ")], options)).stdout.match(/^[^\t\n]+/gm) ?? [];

test.before(async () => {
  await project.ok("install Alpha");
  const manifest = project.json(MANIFEST);
  manifest.plugins.Alpha.classes[0].members.push({ name: "r$(touch pwned)", static: false, kind: "method" });
  project.write({
    [MANIFEST]: JSON.stringify(manifest),
    "src/tool.js": 'process.getBuiltinModule("fs").writeFileSync("pwned", "");',
  });
});

test("each command is offered the plugins that it can take, and none with a hostile name", async () => {
  assert.equal(await offered("install Beta "), ["Alpha", "Zeta"]);
  assert.equal(await offered("uninstall --force "), ["Alpha"]);
  assert.equal(await offered("dev Alpha "), []);
  assert.equal(await offered("dev --"), ["--no-sandbox", "--help"]);
  assert.equal(await offered("audit --fail-on "), ["error", "warning", "note"]);
  assert.equal(await offered("install ", { cwd: "/" }), []);
  assert.match((await project.fails(2, "completion tcsh")).stderr, "Name bash, zsh or fish");
});

/** What is typed, with tabs, and the arguments that the command then gets. */
const LINES = {
  "uni\t--fo\tA\t": "uninstall|--force|Alpha",
  "install Z\t": "install|Zeta",
  "call A\t": "call|AlphaTool.run",
  "audit --format=sa\t --output rep\t": "audit|--format=sarif|--output|report one.json",
};
const SHELLS = {
  bash: ["bash --norc", 'eval "$(offshoot completion bash)"'],
  zsh: ["zsh -f", 'autoload -U compinit; compinit -u -D; eval "$(offshoot completion zsh)"'],
  fish: ["fish --no-config", "offshoot completion fish | source"],
};

for (const [shell, [start, setUp]] of Object.entries(SHELLS)) {
  // util-linux's script gives the shell a terminal.
  const isThere = [shell, "script"].every((program) => spawnSync(program, ["--version"]).status === 0);
  (isThere ? test : test.skip)(`Tab completes in a real ${shell}`, async () => {
    project.write({ entered: "" });
    const env = {
      ...process.env,
      HOME: project.path("home"),
      TERM: "vt100",
      PATH: `${project.path("bin")}:${process.env.PATH}`,
    };
    const child = spawn("script", ["-qc", start, "/dev/null"], { cwd: project.root, env });
    let screen = "";
    child.stdout.on("data", (text) => (screen += text));
    const entered = () => project.read("entered").split("\n").slice(0, -1);
    try {
      for (const [count, line] of [
        `${setUp}; offshoot ready`,
        ...Object.keys(LINES).map((keys) => `offshoot ${keys}`),
      ].entries()) {
        child.stdin.write(`${line}\n`);
        await eventually(
          () => entered().length > count,
          () => screen,
        );
      }
    } finally {
      child.kill();
    }
    assert.equal(entered(), ["ready", ...Object.values(LINES)]);
    assert.not.ok(existsSync(project.path("pwned")));
  });
}

test.run();
