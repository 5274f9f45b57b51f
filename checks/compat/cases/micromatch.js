import micromatch from "micromatch";

export default function use() {
  return micromatch(["a/b.js", "a/c.ts", "d.md"], ["**/*.{js,md}"]);
}
