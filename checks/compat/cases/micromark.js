import { micromark } from "micromark";

export default function use() {
  return micromark("## Hello, *world* &copy;!");
}
