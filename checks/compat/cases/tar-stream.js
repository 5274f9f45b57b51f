import tar from "tar-stream";

export default async function use() {
  const pack = tar.pack();
  pack.entry({ name: "a.txt" }, "hello");
  pack.finalize();
  const entries = [];
  for await (const entry of pack.pipe(tar.extract()))
    entries.push([entry.resume().header.name, entry.header.size]);
  return entries;
}
