import PocketBase from "pocketbase";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { page: 1, perPage: 20, totalItems: 1, items: [{ id: "1" }] } });
  return await new PocketBase(server).collection("posts").getList(1, 20, { filter: "status = true" });
}
