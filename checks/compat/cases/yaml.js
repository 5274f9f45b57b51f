import { parse, stringify } from "yaml";

export default function use() {
  return stringify(parse("a: [1, 2]\nb: !!binary aGk=\nc: |\n  text\n").a);
}
