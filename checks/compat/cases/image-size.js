import fs from "node:fs";
import { imageSizeFromFile } from "image-size/fromFile";

export default async function use() {
  fs.mkdirSync("out");
  fs.writeFileSync("out/a.png", "89504e470d0a1a0a0000000d494844520000010e0000006d0806000000", "hex");
  return await imageSizeFromFile("out/a.png");
}
