import { consola, createConsola } from "consola";

export default function use() {
  consola.info("Using consola");
  const seen = [];
  createConsola({ level: 3, reporters: [{ log: ({ type, args }) => seen.push([type, args]) }] }).warn(
    "A new version",
  );
  return seen;
}
