// The README's tour on Windows, from the tarball, and then its manifest on each system.
import { ok } from "node:assert";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkout, makeProject, writeFiles } from "../../tests/support/project.js";
import { readmeTour } from "../../tests/support/readme.js";
import { installForWindows, temp, windowsNode } from "./wine.js";

const PROGRAMS = { offshoot: "node_modules/offshoot/dist/cli.js", tsx: "node_modules/tsx/dist/cli.mjs" };
const MANIFEST = "offshoot.manifest.json";

/** Wine's cmd.exe cannot run npm's batch files, so what `npx` would start is started directly. */
async function npx(line, folder) {
  const [, program, ...args] = line.split(" ");
  const { code, output } = await windowsNode([PROGRAMS[program], ...args], folder);
  ok(code === 0, `This failed: ${line}\n${output}`);
  return output;
}

export async function runTour() {
  const { setUp, files, commands, output } = readmeTour();
  const folder = join(temp, "tour");
  mkdirSync(folder);
  const pack = ["pack", "--silent", "--ignore-scripts", "--pack-destination", temp];
  const tarball = execFileSync("npm", pack, { cwd: checkout, encoding: "utf8" }).trim().split("\n").at(-1);
  const dependencies = { offshoot: `file:../${tarball}`, "isolated-vm": "^6.2.0", yaml: "*", tsx: "*" };
  writeFiles(folder, { "package.json": JSON.stringify({ type: "module", dependencies }) });
  installForWindows(folder);
  const npxLines = (script) => script.split("\n").filter((line) => line.startsWith("npx "));
  for (const line of npxLines(setUp)) await npx(line, folder);
  writeFiles(folder, files);
  let printed;
  for (const line of npxLines(commands)) printed = await npx(line, folder);
  ok(printed.trimEnd().endsWith(output.trimEnd()), `The tour printed:\n${printed}`);
  console.log("ok   the tour");

  // The same install on this system has to write the same manifest, so each verifies the other's.
  const here = makeProject(files);
  cpSync(join(folder, "node_modules/yaml"), here.path("node_modules/yaml"), { recursive: true });
  const installed = await here.cli(npxLines(commands)[0].split(" ").slice(2));
  ok(installed.code === 0, installed.stderr);
  const written = readFileSync(join(folder, MANIFEST), "utf8");
  ok(here.read(MANIFEST) === written, `Windows wrote:\n${written}\nand this system:\n${here.read(MANIFEST)}`);
  // As git checks it out on Windows: with other line ends, and no cache.
  for (const path of [...Object.keys(files), MANIFEST])
    writeFileSync(join(folder, path), here.read(path).replaceAll("\n", "\r\n"));
  rmSync(join(folder, ".offshoot"), { recursive: true });
  await npx("npx offshoot verify", folder);
  ok((await npx(npxLines(commands).at(-1), folder)).trimEnd().endsWith(output.trimEnd()));
  console.log("ok   both systems write the same manifest, and it verifies with either kind of line end");
}
