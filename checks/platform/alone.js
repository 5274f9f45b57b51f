// The least that a host needs: one plugin in use, its storage in a folder, and no framework.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Host } from "offshoot";
import { TALLY } from "../../examples/platform/client.js";
import { descendantsOf, megabytesOf, startNode } from "./setup.js";

const PROGRAM = `
import { readFileSync } from "node:fs";
import { Host } from "offshoot";
import { Handler } from "./src/handler.js";
const host = await Host.open({ settings: {}, pluggables: [Handler] });
const plugin = await host.load(readFileSync("tally.build"), { grants: { storage: true } });
const adder = new (plugin.discover(Handler, { async: true }).Adder)();
for (let id = 0; id < 100; id++) await adder.handle({ id, input: 1 });
console.log("Done");
process.stdin.resume();`;

export async function measureAlone(root) {
  const { Handler } = await import(pathToFileURL(join(root, "src/handler.js")));
  const host = await Host.open({ root, settings: {}, pluggables: [Handler] });
  writeFileSync(join(root, "tally.build"), (await host.build({ files: TALLY })).bytes);
  await host.close();
  writeFileSync(join(root, "alone.js"), PROGRAM);
  const child = await startNode(root, "alone.js", {}, /Done/);
  const [own, runner] = [[child.pid], descendantsOf(child.pid)].map(megabytesOf);
  console.log(`A host with one plugin has ${own} MB, and its runner ${runner} MB.`);
  child.kill();
  await child.closed;
}
