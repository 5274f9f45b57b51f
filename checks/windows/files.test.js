// What is different about files on Windows. It runs only there.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { denied, filesFor } from "../../tests/grants/support.js";
import { failure, makeProject, pluginFiles } from "../../tests/support/project.js";
import { closeHosts, openSandbox, tool } from "../../tests/support/sandbox.js";

test.after.each(closeHosts);

const FILES = { "data/a.txt": "a", "data/.env": "secret", "data/.git/config": "secret", "other/b.txt": "b" };
const granted = () => filesFor({ read: ["data"], write: ["data"] }, FILES);

test("a granted file is found by either slash, any letter case, and its full path", async () => {
  const { read, root } = granted();
  const full = join(root, "data/a.txt");
  const spellings = ["data\\a.txt", "\\data\\a.txt", "DATA/A.TXT", full, full.replaceAll("\\", "/")];
  for (const path of [...spellings, full[0].toLowerCase() + full.slice(1)])
    assert.is(await read(path), "a", path);
});

test("no spelling leads out of a grant", async () => {
  const { read, root } = granted();
  const other = join(root, "other/b.txt");
  const drive = parse(root).root.slice(0, 2);
  const paths = ["data\\..\\other\\b.txt", "data/..\\..\\x", "OTHER/b.txt", other, `${drive}other\\b.txt`];
  for (const path of [...paths, `\\\\?\\${other}`, `\\\\.\\${other}`, "data/.. /other/b.txt"])
    await denied(() => read(path));
});

test("a UNC path is a path in the project, and names no server", async () => {
  const { read, denials } = granted();
  await denied(() => read("\\\\localhost\\share\\x"));
  assert.equal(denials, [{ power: "read", target: "localhost/share/x" }]);
});

test("no second name reaches a protected file, a stream or a device", async () => {
  const { read, write, root } = granted();
  const names = [
    ".ENV",
    ".env.",
    ".env ",
    ".env::$DATA",
    "ENV~1",
    ".GIT/config",
    "GIT~1/config",
    ".git./config",
  ];
  for (const name of [
    ...names,
    ".git::$INDEX_ALLOCATION/config",
    "a.txt:hidden",
    "NUL",
    "con.txt",
    "COM1 .x",
    "a<",
  ])
    await denied(() => write(`data/${name}`, "changed"));
  await denied(() => read("data/.GIT/config"));
  assert.equal(readdirSync(join(root, "data")).sort(), [".env", ".git", "a.txt"]);
  assert.is(await read("data/.env"), "secret");
});

function projectWith(...names) {
  const plugins = names.map((name) => pluginFiles(name, "Tool", tool("ping() {}", "", name)));
  const module = 'import { Pluggable } from "offshoot";\nexport class Tool extends Pluggable {}\n';
  return makeProject(
    Object.assign({ "offshoot.yml": "modules: [tool.js]\n", "tool.js": module }, ...plugins),
  );
}

const installed = (project) => Object.keys(JSON.parse(project.read("offshoot.manifest.json")).plugins);

test("a plugin cannot bundle a file by a second name", async () => {
  const project = projectWith();
  project.write(pluginFiles("A", "Tool", tool("", 'import "./more./x.js";')));
  project.write({ "plugins/A/files/more/x.js": "" });
  const { code, stderr } = await project.cli(["install", "A"]);
  assert.is(code, 1);
  assert.match(stderr, "import/unresolved");
});

test("an install waits for a file that another program has open, and says so if it stays open", async () => {
  const project = projectWith("A", "B");
  assert.is((await project.cli(["install", "A"])).code, 0);
  const held = openSync(project.path("offshoot.manifest.json"), "r");
  const refused = await project.cli(["install", "B"]);
  assert.match(refused.stderr, "another program has it open");
  assert.equal(installed(project), ["A"]);

  const draft = project.path(".offshoot.manifest.json.offshoot-new");
  const release = setInterval(() => {
    if (!existsSync(project.path(".offshoot-journal")) || !existsSync(draft)) return;
    clearInterval(release);
    setTimeout(closeSync, 300, held);
  }, 10);
  const { code, stderr } = await project.cli(["install", "B"]);
  assert.is(code, 0, stderr);
  assert.equal(installed(project), ["A", "B"]);
});

test("installs take turns at the lock, and take it from a process that was killed", async () => {
  const project = projectWith("A", "B", "C");
  const lock = new URL("../../host/project/transaction/lock.ts", import.meta.url);
  const script = `await (await import("${lock}")).lockProject(process.cwd(), () => {}); console.log("held"); setInterval(() => {}, 1000);`;
  const holder = spawn(process.execPath, ["--input-type=module", "-e", script], { cwd: project.root });
  await once(holder.stdout, "data");
  holder.kill("SIGKILL");
  const results = await Promise.all(["A", "B", "C"].map((name) => project.cli(["install", name])));
  for (const { code, stderr } of results) assert.is(code, 0, stderr);
  assert.equal(installed(project), ["A", "B", "C"]);
});

const ZONE = { Main: tool("zone() { return new Date(0).getHours(); }") };

test("a runner has its time zone and is not confined, and what Windows cannot do is refused", async () => {
  const { host, Main } = await openSandbox({ plugins: ZONE, sandbox: { timezone: "Asia/Tokyo" } });
  assert.equal([new Main().zone(), host.stats().Main.confined], [9, false]);
  for (const [sandbox, problem] of [
    [{ confine: "required" }, /this is win32/],
    [{ locale: "nb-NO" }, /on Windows plugins can have no other/],
  ])
    assert.match((await failure(() => openSandbox({ plugins: ZONE, sandbox }))).message, problem);
});

// Node cannot open a TCP connection under Wine 8, so npm is kept offline, and its own refusal shows that it ran.
test("npm is started through its batch file, with the package's name as it was given", async () => {
  const project = makeProject({ "offshoot.yml": "modules: []\n" });
  const env = {
    npm_config_offline: "true",
    npm_config_registry: "http://127.0.0.1:9",
    npm_config_cache: project.path("cache"),
  };
  const { code, stderr } = await project.cli(["install", "--sandbox", "npm:@acme/csv@^1"], { env });
  assert.is.not(code, 0);
  assert.match(stderr, /ENOTCACHED.*@acme%2fcsv/s);
});

test.run();
