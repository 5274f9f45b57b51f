import { customAlphabet, nanoid } from "nanoid";

export default function use() {
  return [nanoid().length, /^[ab]{8}$/.test(customAlphabet("ab", 8)())];
}
