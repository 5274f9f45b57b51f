import OpenAI from "openai";

export default function use(server) {
  return new OpenAI({ apiKey: "none", baseURL: server }).post("/echo", { body: { a: 1 } });
}
