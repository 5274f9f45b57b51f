import { text } from "node:stream/consumers";
import { BlobServiceClient, StorageSharedKeyCredential } from "@azure/storage-blob";
import { reply } from "./_reply.js";

export default async function use(server) {
  const headers = { etag: '"1"', "content-length": "5", "content-type": "text/plain" };
  await reply(server, { status: 201, body: "" }, { headers, body: "hello" });
  const service = new BlobServiceClient(
    `${server}/account`,
    new StorageSharedKeyCredential("account", "a2V5"),
  );
  const blob = service.getContainerClient("box").getBlockBlobClient("note");
  await blob.upload("hello", 5);
  return await text((await blob.download()).readableStreamBody);
}
