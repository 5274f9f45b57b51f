import fs from "node:fs";
import writeFileAtomic from "write-file-atomic";

export default async function use() {
  fs.mkdirSync("out");
  await writeFileAtomic("out/message.txt", "Hello");
  writeFileAtomic.sync("out/message.txt", "Again");
  return [fs.readdirSync("out"), fs.readFileSync("out/message.txt", "utf8")];
}
