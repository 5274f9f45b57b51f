import { convert } from "html-to-text";

export default function use() {
  return convert("<h1>Hi</h1><ul><li>one</li></ul>");
}
