import Groq from "groq-sdk";

export default async function use(server) {
  const client = new Groq({ apiKey: "key", baseURL: server });
  return await client.chat.completions.create({ messages: [{ role: "user", content: "Hi" }], model: "m" });
}
