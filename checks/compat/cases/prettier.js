import * as babel from "prettier/plugins/babel";
import * as estree from "prettier/plugins/estree";
import { format } from "prettier/standalone";

export default function use() {
  return format("const a={b:1,c:[1,2]}", { parser: "babel", plugins: [babel, estree] });
}
