import { Redis } from "@upstash/redis";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: [{ result: btoa("value") }] });
  return await new Redis({ url: server, token: "token", enableTelemetry: false }).get("key");
}
