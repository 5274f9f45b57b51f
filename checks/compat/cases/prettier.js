import { format } from "prettier";

export default function use() {
  return format("const a={b:1,c:[1,2]}", { parser: "babel" });
}
