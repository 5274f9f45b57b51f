import { test } from "uvu";
import { killAtEachWrite, SECOND, unstarted } from "./kill.js";

test("an upgrade that is killed after any write leaves the old state or the new", async () => {
  const project = unstarted();
  await project.ok("install A --grant");
  project.write(SECOND);
  await killAtEachWrite(project, "install A --grant");
});

test.run();
