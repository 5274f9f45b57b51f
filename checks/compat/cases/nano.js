import nano from "nano";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { status: 201, body: { ok: true, id: "rabbit", rev: "1-a" } });
  return await nano(server).use("alice").insert({ happy: true }, "rabbit");
}
