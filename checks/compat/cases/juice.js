import juice from "juice";

export default function use() {
  return juice("<style>div{color:red;}</style><div/>");
}
