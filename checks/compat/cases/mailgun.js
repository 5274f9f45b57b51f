import Mailgun from "mailgun.js";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { id: "<1@example.com>", message: "Queued." } });
  const client = new Mailgun(FormData).client({ username: "api", key: "key", url: server });
  return await client.messages.create("example.com", {
    from: "a@example.com",
    to: ["b@example.com"],
    subject: "Hello",
    text: "Hi",
  });
}
