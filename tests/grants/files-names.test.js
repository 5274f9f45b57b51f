import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/project.js";
import { denied, failsWith, filesFor } from "./support.js";

test("a file that may only be written cannot become a missing place that may be read, in any spelling", async () => {
  const { fs } = filesFor({ read: ["data/pub"], write: ["data"] }, { "data/secret": "secret" });
  for (const dest of ["data/pub", "data/PUB"])
    await denied(() => fs("rename", "data/secret", { dest }), "read data/secret");
  await fs("rename", "data/secret", { dest: "data/public" });
});

test("a file that may only be written cannot take the place of a link that may be read", async () => {
  const files = { "data/v1/a": "public", "data/secret": "secret" };
  const { fs, read, root } = filesFor({ write: ["data"], read: ["data/current"] }, files);
  symlinkSync("v1", join(root, "data/current"));
  await denied(() => fs("rename", "data/secret", { dest: "data/current" }), "read data/secret");
  assert.is(await read("data/current/a"), "public");
});

test("moving folders into each other cannot pass the limit on depth", async () => {
  const { fs } = filesFor({ write: ["d"] }, { "d/a/b/c": "", "d/x/y/z": "" }, { limits: { pathDepth: 5 } });
  await failsWith("ENAMETOOLONG", () => fs("rename", "d/a", { dest: "d/x/y/a" }));
  await fs("rename", "d/a", { dest: "d/x/a" });
});

test("a path that starts like the project's own, as /data/x does in /data, means what is granted", async () => {
  const root = scratch();
  const namesake = root.slice(1);
  const files = { [`${namesake}/a`]: "inner", "out/b": "outer" };
  const { fs, read } = filesFor({ read: [`${namesake}/a`, "out"] }, files, { root });
  assert.is(await read(await fs("realpath", `${namesake}/a`)), "inner");
  assert.is(await read(join(root, "out/b")), "outer");
});

test.run();
