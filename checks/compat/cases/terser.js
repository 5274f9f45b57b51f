import { minify } from "terser";

export default async function use() {
  return (await minify("function add(first, second) { return first + second; }")).code;
}
