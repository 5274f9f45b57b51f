import { test } from "uvu";
import { killAtEachWrite, unstarted } from "./kill.js";

test("an install that is killed after any write leaves the old state or the new", async () => {
  await killAtEachWrite(unstarted(), "install A --grant");
});

test.run();
