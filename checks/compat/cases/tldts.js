import { parse } from "tldts";

export default function use() {
  return parse("http://www.example.co.uk/path");
}
