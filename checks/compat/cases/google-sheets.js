import { sheets } from "@googleapis/sheets";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { range: "A1:B1", values: [["a", "b"]] } });
  const client = sheets({ version: "v4", auth: "key", rootUrl: server });
  return (await client.spreadsheets.values.get({ spreadsheetId: "id", range: "A1:B1" })).data;
}
