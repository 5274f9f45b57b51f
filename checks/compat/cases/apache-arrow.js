import { tableFromArrays, tableFromIPC, tableToIPC } from "apache-arrow";

export default function use() {
  const table = tableFromArrays({ rain: Float32Array.of(1.5, 2), place: ["Oslo", "Bergen"] });
  return tableFromIPC(tableToIPC(table)).toArray();
}
