import nlp from "compromise";

export default function use() {
  return nlp("she sells shells").verbs().toPastTense().all().text();
}
