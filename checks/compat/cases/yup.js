import { number, object } from "yup";

export default function use() {
  return object({ age: number().positive() }).validate({ age: "3" });
}
