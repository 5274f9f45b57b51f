import { createClient } from "webdav";
import { reply } from "./_reply.js";

export default async function use(server) {
  const entry = `<d:response><d:href>/a.txt</d:href><d:propstat><d:prop><d:getcontentlength>2</d:getcontentlength><d:resourcetype/></d:prop><d:status>HTTP/1.1 200 OK</d:status></d:propstat></d:response>`;
  await reply(
    server,
    { status: 201, body: "" },
    { status: 207, body: `<d:multistatus xmlns:d="DAV:">${entry}</d:multistatus>` },
  );
  const client = createClient(server, { username: "user", password: "password" });
  return [await client.putFileContents("/a.txt", "hi"), await client.getDirectoryContents("/")];
}
