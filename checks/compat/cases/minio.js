import * as Minio from "minio";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { headers: { etag: '"e1"' }, body: "" });
  const { hostname, port } = new URL(server);
  const client = new Minio.Client({
    endPoint: hostname,
    port: Number(port),
    useSSL: false,
    region: "us-east-1",
    accessKey: "a",
    secretKey: "b",
  });
  return await client.putObject("bucket", "a.txt", "Hello");
}
