import { createDirectus, readItems, rest } from "@directus/sdk";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { data: [{ id: 1 }] } });
  return await createDirectus(server).with(rest()).request(readItems("articles"));
}
