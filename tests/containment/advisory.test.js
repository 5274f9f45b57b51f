import { test } from "uvu";
import * as assert from "uvu/assert";
import { advisoryFor } from "../../sandbox/client/engine-info.ts";

test("the engine's advisory applies before 6.2.0 and to 7.0.0", () => {
  const versions = ["5.0.4", "6.1.2", "6.2.0", "6.10.0", "7.0.0", "7.0.1", "7.0.2", "8.0.0"];
  assert.equal(versions.filter(advisoryFor), ["5.0.4", "6.1.2", "7.0.0"]);
  assert.match(advisoryFor("5.0.4"), /GHSA-864f-rcv7-6rh4.*Node 22/);
});

test.run();
