import { Client } from "@hubspot/api-client";
import { reply } from "./_reply.js";

export default async function use(server) {
  const at = "2024-01-01T00:00:00.000Z";
  await reply(server, {
    status: 201,
    body: { id: "1", properties: { email: "a@example.com" }, createdAt: at, updatedAt: at },
  });
  const client = new Client({ accessToken: "token", basePath: server });
  return await client.crm.contacts.basicApi.create({ properties: { email: "a@example.com" } });
}
