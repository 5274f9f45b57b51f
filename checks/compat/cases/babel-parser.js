import { parseExpression } from "@babel/parser";

export default function use() {
  return parseExpression("a?.b as C", { plugins: ["typescript"] });
}
