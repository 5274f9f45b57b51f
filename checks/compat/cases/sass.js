import * as sass from "sass";

export default function use() {
  return sass.compileString("$c: red; a { b { color: $c; } }").css;
}
