import { Chalk } from "chalk";

export default function use() {
  return new Chalk({ level: 3 }).bold.hex("#ff8800")("warm");
}
