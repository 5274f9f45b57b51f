import katex from "katex";

export default function use() {
  return katex.renderToString("\\frac{a}{b^2}");
}
