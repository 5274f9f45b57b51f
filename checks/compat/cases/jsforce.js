import jsforce from "jsforce";
import { reply } from "./_reply.js";

export default async function use(server) {
  // It connects with undici, and so needs tcp.
  await reply(server, { body: { totalSize: 1, done: true, records: [{ Id: "1", Name: "One" }] } });
  const connection = new jsforce.Connection({ instanceUrl: server, loginUrl: server, accessToken: "token" });
  return await connection.query("SELECT Id, Name FROM Account");
}
