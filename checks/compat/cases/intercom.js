import { IntercomClient } from "intercom-client";

export default async function use(server) {
  return await new IntercomClient({ token: "token", baseUrl: server }).articles.create({
    title: "Thanks",
    author_id: 1,
  });
}
