import fs from "fs-extra";

export default async function use() {
  await fs.outputJson("out/a/b.json", { a: 1 });
  await fs.copy("out/a", "out/c");
  fs.moveSync("out/c/b.json", "out/d/e.json");
  await fs.remove("out/a");
  return [await fs.readJson("out/d/e.json"), await fs.pathExists("out/a")];
}
