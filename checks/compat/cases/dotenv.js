import dotenv from "dotenv";

export default function use() {
  return dotenv.parse('A=1\nB="two words" # comment');
}
