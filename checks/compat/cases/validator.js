import validator from "validator";

export default function use() {
  return [validator.isEmail("a@example.com"), validator.isURL("nope"), validator.escape("<a>")];
}
