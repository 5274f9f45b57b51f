import beautify from "js-beautify";

export default function use() {
  return beautify.js("if(a){b()}");
}
