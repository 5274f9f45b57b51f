import Turndown from "turndown";

export default function use() {
  return new Turndown().turndown("<h1>Title</h1><p><b>bold</b></p>");
}
