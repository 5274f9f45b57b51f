import { SquareClient } from "square";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { locations: [{ id: "L1", name: "Shop" }] } });
  return await new SquareClient({ token: "token", baseUrl: server }).locations.list();
}
