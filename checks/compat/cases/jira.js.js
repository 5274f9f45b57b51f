import { createCloudClient } from "jira.js";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { id: "1", key: "ONE", name: "One" } });
  const auth = { type: "basic", email: "a@example.com", apiToken: "token" };
  return await createCloudClient({ host: server, auth }).projects.getProject({ projectIdOrKey: "ONE" });
}
