import fs from "node:fs";
import { globby } from "globby";

export default async function use() {
  fs.mkdirSync("out/a", { recursive: true });
  for (const name of ["cake", "a/unicorn", "rainbow"]) fs.writeFileSync(`out/${name}`, "");
  return (await globby(["**", "!cake"], { cwd: "out" })).sort();
}
