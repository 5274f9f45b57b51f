import jmespath from "jmespath";

export default function use() {
  return jmespath.search({ foo: [{ age: 20 }, { age: 35 }, { age: 40 }] }, "foo[?age > `30`]");
}
