import { buffer } from "node:stream/consumers";
import yazl from "yazl";

export default async function use() {
  const zip = new yazl.ZipFile();
  zip.addBuffer(Buffer.from("hello"), "hello.txt", { mtime: new Date(1e12) });
  zip.end();
  return (await buffer(zip.outputStream)).toString("base64");
}
