import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: "" }, { body: "stored" });
  const credentials = { accessKeyId: "a", secretAccessKey: "b" };
  const client = new S3Client({
    endpoint: server,
    region: "eu-west-1",
    credentials,
    forcePathStyle: true,
    defaultsMode: "standard",
  });
  await client.send(new PutObjectCommand({ Bucket: "b", Key: "k", Body: "stored" }));
  const { Body } = await client.send(new GetObjectCommand({ Bucket: "b", Key: "k" }));
  return Body.transformToString();
}
