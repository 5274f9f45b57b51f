import natural from "natural";

export default function use() {
  return [new natural.WordTokenizer().tokenize("your dog has fleas."), natural.PorterStemmer.stem("words")];
}
