import { Client } from "@microsoft/microsoft-graph-client";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { id: "1", displayName: "One" } });
  const authProvider = { getAccessToken: async () => "token" };
  return await Client.initWithMiddleware({ authProvider, baseUrl: server }).api("/me").get();
}
