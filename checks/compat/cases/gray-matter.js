import matter from "gray-matter";

export default function use() {
  const { data, content } = matter("---\ntitle: Hi\n---\nBody");
  return [data, content];
}
