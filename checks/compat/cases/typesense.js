import Typesense from "typesense";

export default async function use(server) {
  const client = new Typesense.Client({ nodes: [{ url: server }], apiKey: "key" });
  return await client.collections("books").documents().search({ q: "harry", query_by: "title" });
}
