import { Meilisearch } from "meilisearch";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { status: 202, body: { taskUid: 1 } }, { body: { hits: [{ id: 1 }] } });
  const index = new Meilisearch({ host: server, apiKey: "key" }).index("movies");
  return [await index.addDocuments([{ id: 1, title: "Carol" }]), await index.search("carol")];
}
