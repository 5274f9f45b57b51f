import { Mistral } from "@mistralai/mistralai";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, {
    body: {
      id: "1",
      object: "list",
      model: "m",
      usage: { prompt_tokens: 1, total_tokens: 1 },
      data: [{ object: "embedding", embedding: [0.5], index: 0 }],
    },
  });
  const mistral = new Mistral({ apiKey: "key", serverURL: server });
  return (await mistral.embeddings.create({ model: "m", inputs: ["Embed this"] })).data;
}
