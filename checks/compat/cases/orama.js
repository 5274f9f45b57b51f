import { create, insert, search } from "@orama/orama";

export default async function use() {
  const db = create({ schema: { name: "string", price: "number" } });
  await insert(db, { name: "Noise cancelling headphones", price: 99 });
  return (await search(db, { term: "headphones" })).hits.map(({ score, document }) => [score, document]);
}
