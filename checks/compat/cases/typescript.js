import ts from "typescript";

export default function use() {
  return ts.transpileModule("enum A { B } const c: A = A.B;", { compilerOptions: { target: "es2020" } })
    .outputText;
}
