import { rehype } from "rehype";

export default async function use() {
  return String(await rehype().process("<title>Hi</title><h2>Hello &amp; world!"));
}
