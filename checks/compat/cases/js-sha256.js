import { sha256 } from "js-sha256";

export default function use() {
  return sha256("é");
}
