import hljs from "highlight.js";

export default function use() {
  return hljs.highlight("const a = () => 'b'; // c", { language: "javascript" }).value;
}
