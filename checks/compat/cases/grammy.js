import { Bot } from "grammy";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { ok: true, result: { message_id: 1, text: "Hi" } } });
  return await new Bot("1:token", { client: { apiRoot: server } }).api.sendMessage(7, "Hi");
}
