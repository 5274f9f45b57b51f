import Replicate from "replicate";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { status: 201, body: { id: "1", status: "succeeded", output: ["done"] } });
  return await new Replicate({ auth: "token", baseUrl: server }).run("owner/model", {
    input: { prompt: "a cat" },
  });
}
