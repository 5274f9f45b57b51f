import { wordsOf } from "./words.js";

export default class Reverse {
  transform(text) {
    return wordsOf(text).reverse().join(" ");
  }
}
