import Prism from "prismjs";

export default function use() {
  return Prism.highlight("let a = 1;", Prism.languages.javascript, "javascript");
}
