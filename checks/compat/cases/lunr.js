import lunr from "lunr";

export default function use() {
  const index = lunr((builder) => {
    builder.field("text");
    builder.add({ id: "a", text: "running dogs" });
  });
  return index.search("run").map(({ ref }) => ref);
}
