import cronstrue from "cronstrue";

export default function use() {
  return cronstrue.toString("0 23 ? * MON-FRI");
}
