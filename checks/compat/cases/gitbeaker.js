import { Gitlab } from "@gitbeaker/rest";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: [{ id: 1, name: "one" }] });
  return await new Gitlab({ host: server, token: "token" }).Projects.all({ maxPages: 2, perPage: 40 });
}
