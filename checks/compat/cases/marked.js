import { marked } from "marked";

export default function use() {
  return marked.parse("# Title\n\n- *one*\n- [two](https://example.com)");
}
