import MiniSearch from "minisearch";

export default function use() {
  const search = new MiniSearch({ fields: ["title"] });
  search.addAll([
    { id: 1, title: "Moby Dick" },
    { id: 2, title: "Zen" },
  ]);
  return search.search("mob", { prefix: true });
}
