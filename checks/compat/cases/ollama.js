import { Ollama } from "ollama";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: '{"message":{"content":"a"}}\n{"message":{"content":"b"},"done":true}\n' });
  const parts = [];
  for await (const part of await new Ollama({ host: server }).chat({
    model: "m",
    messages: [],
    stream: true,
  }))
    parts.push(part.message.content);
  return parts;
}
