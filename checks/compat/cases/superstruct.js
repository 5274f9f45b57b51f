import { is, number, object, validate } from "superstruct";

export default function use() {
  const Article = object({ id: number() });
  return [is({ id: 1 }, Article), validate({ id: "1" }, Article)[0].message];
}
