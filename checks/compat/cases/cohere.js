import { CohereClientV2 } from "cohere-ai";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, {
    body: {
      id: "1",
      finish_reason: "COMPLETE",
      message: { role: "assistant", content: [{ type: "text", text: "Hi" }] },
    },
  });
  const cohere = new CohereClientV2({ token: "key", environment: server, baseUrl: server });
  return (await cohere.chat({ model: "m", messages: [{ role: "user", content: "hello" }] })).message;
}
