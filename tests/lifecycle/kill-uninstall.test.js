import { test } from "uvu";
import { killAtEachWrite, SECOND, unstarted } from "./kill.js";

test("an uninstall that is killed after any write leaves the old state or the new", async () => {
  const project = unstarted();
  project.write(SECOND);
  await project.ok("install A --grant");
  await killAtEachWrite(project, "uninstall A");
});

test.run();
