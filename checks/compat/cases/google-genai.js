import { GoogleGenAI } from "@google/genai";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { candidates: [{ content: { role: "model", parts: [{ text: "Blue." }] } }] } });
  const ai = new GoogleGenAI({ apiKey: "key", vertexai: false, httpOptions: { baseUrl: server } });
  return (await ai.models.generateContent({ model: "model", contents: "Why is the sky blue?" })).text;
}
