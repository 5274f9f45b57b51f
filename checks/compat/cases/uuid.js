import { v4, v5, v7, validate } from "uuid";

export default function use() {
  return [validate(v4()), validate(v7()), v5("example.com", v5.DNS)];
}
