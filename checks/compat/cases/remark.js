import { remark } from "remark";

export default async function use() {
  return String(await remark().process("Title\n=====\n\n+ one &amp; two"));
}
