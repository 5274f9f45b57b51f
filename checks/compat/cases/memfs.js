import { fs, vol } from "memfs";

export default async function use() {
  vol.fromJSON({ "./README.md": "1", "./src/index.js": "2" }, "/app");
  fs.writeFileSync("/hello.txt", "World!");
  return [await fs.promises.readFile("/app/README.md", "utf8"), vol.toJSON()];
}
