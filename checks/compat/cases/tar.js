import fs from "node:fs";
import * as tar from "tar";

export default async function use() {
  fs.mkdirSync("out/in", { recursive: true });
  fs.mkdirSync("out/back");
  fs.writeFileSync("out/in/a.txt", "file");
  await tar.create({ gzip: true, file: "out/a.tgz", cwd: "out" }, ["in"]);
  await tar.extract({ file: "out/a.tgz", cwd: "out/back" });
  return fs.readFileSync("out/back/in/a.txt", "utf8");
}
