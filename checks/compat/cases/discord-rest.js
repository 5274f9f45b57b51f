import { REST } from "@discordjs/rest";

export default async function use(server) {
  // It connects with undici, and so needs tcp.
  const rest = new REST({ version: "10", api: server }).setToken("token");
  return await rest.post("/channels/1/messages", { body: { content: "A message" } });
}
