import { franc, francAll } from "franc";

export default function use() {
  return [
    franc("Alle menslike wesens word vry"),
    francAll("Considerando ser essencial que os direitos humanos").slice(0, 3),
  ];
}
