import { createClient } from "@sanity/client";
import { reply } from "./_reply.js";

export default async function use(server) {
  // It connects with undici, and so needs tcp.
  await reply(server, { body: { result: [{ _id: "1" }] } });
  const client = createClient({
    projectId: "p",
    dataset: "d",
    apiVersion: "2025-01-01",
    useCdn: false,
    useProjectHostname: false,
    apiHost: server,
  });
  return await client.fetch('*[_type == "post"]');
}
