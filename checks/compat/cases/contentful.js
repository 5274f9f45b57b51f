import { createClient } from "contentful";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, {
    body: { total: 1, items: [{ sys: { id: "1", type: "Entry" }, fields: { title: "One" } }] },
  });
  const client = createClient({
    space: "space",
    accessToken: "token",
    host: new URL(server).host,
    insecure: true,
  });
  return (await client.getEntry("1")).fields;
}
