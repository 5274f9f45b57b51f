import fs from "node:fs";
import { finished } from "node:stream/promises";
import { ZipArchive } from "archiver";

export default async function use() {
  fs.mkdirSync("out/in", { recursive: true });
  fs.writeFileSync("out/in/a.txt", "file");
  const output = fs.createWriteStream("out/example.zip");
  const archive = new ZipArchive({ zlib: { level: 9 } });
  archive.pipe(output);
  archive.append("string cheese!", { name: "b.txt" });
  archive.directory("out/in/", "sub");
  await Promise.all([archive.finalize(), finished(output)]);
  return fs.readFileSync("out/example.zip", "latin1").match(/[a-z/]+\.txt/g);
}
