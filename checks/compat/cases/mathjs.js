import { derivative, evaluate } from "mathjs";

export default function use() {
  return [
    evaluate("det([1, 2; 3, 4])"),
    evaluate("5 cm to inch").toString(),
    derivative("x^2 + x", "x").toString(),
  ];
}
