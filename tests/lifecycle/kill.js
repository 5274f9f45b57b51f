import * as assert from "uvu/assert";
import { readProject } from "../../host/project/project.ts";
import { CONFIG, library, plugin, toolProject, withFault } from "./support.js";

// Between them the two versions change every kind of file: settings, config, libraries, storage, cache, manifest.
const FIRST = plugin("A", {
  config: { width: 1 },
  permissions: { storage: true },
  onInstall: "await storage.set('k', 1);",
});
export const SECOND = plugin("A", {
  version: "0.2.0",
  config: { width: 1, height: 2 },
  libraries: ["pad@^1"],
  permissions: { storage: true, env: ["HOME"] },
  onInstall: "await storage.set('k', 2);",
});

export function unstarted() {
  return toolProject({ ...FIRST, ...library(".", "pad", "1.0.0"), [CONFIG]: "# mine\n" });
}

/** The project's files, without empty folders and what is only derived: the cache and the type declarations. */
function lasting(project) {
  return Object.fromEntries(
    Object.entries(project.snapshot()).filter(([path]) => !/^\.offshoot\/|\/$|\.d\.ts/.test(path)),
  );
}

function stateOf(project) {
  return { stored: readProject(project.root).stored, files: lasting(project) };
}

export async function killAtEachWrite(start, command) {
  const finished = start.clone();
  await finished.ok(command);
  const states = { old: stateOf(start), new: stateOf(finished) };
  const seen = [];
  let halfDone;
  for (let write = 1; ; write++) {
    const project = start.clone();
    const { signal, code } = await project.cli(command.split(" "), withFault(`kill:${write}`));
    if (signal !== "SIGKILL") {
      assert.is(code, 0);
      break;
    }
    // First as a reader that cannot repair anything sees it, then as Host.open leaves it.
    const { stored } = readProject(project.root);
    const side = String(stored.manifest) === String(states.old.stored.manifest) ? "old" : "new";
    assert.equal(stored, states[side].stored, `after write ${write}`);
    if (project.snapshot()[".offshoot-journal"]) halfDone = project.clone();
    await project.withHost(() => {});
    assert.equal(lasting(project), states[side].files, `after write ${write}`);
    seen.push(side);
  }
  assert.match(seen.join(), /^(old,){10,}(new,?)+$/);
  // The journal survives the deletion of the cache, and the same command then succeeds.
  halfDone.remove(".offshoot");
  await halfDone.ok(command);
  assert.equal(lasting(halfDone), states.new.files);
}
