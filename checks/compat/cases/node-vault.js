import vault from "node-vault";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: {} }, { body: { data: { value: "world" } } });
  const client = vault({ apiVersion: "v1", endpoint: server, token: "token" });
  await client.write("secret/hello", { value: "world" });
  return await client.read("secret/hello");
}
