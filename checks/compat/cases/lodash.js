import _ from "lodash";

export default function use() {
  return [
    _.groupBy([1.2, 1.5, 2.1], Math.floor),
    _.merge({ a: { b: 1 } }, { a: { c: 2 } }),
    _.template("hi <%= name %>")({ name: "you" }),
  ];
}
