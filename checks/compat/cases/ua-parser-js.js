import { UAParser } from "ua-parser-js";

export default function use() {
  return UAParser("Mozilla/5.0 (X11; Linux x86_64; rv:120.0) Gecko/20100101 Firefox/120.0").browser;
}
