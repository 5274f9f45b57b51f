import { wordsOf } from "./words.js";

export class TextTool {
  words = 0;

  start() {
    console.log("started");
  }

  stop() {
    console.log(`stopped after ${this.words} words`);
  }

  transform(text) {
    const words = wordsOf(text);
    this.words += words.length;
    return words.map(([first, ...rest]) => first.toUpperCase() + rest.join("")).join(" ");
  }
}
