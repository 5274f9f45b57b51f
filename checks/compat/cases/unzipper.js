import fs from "node:fs";
import unzipper from "unzipper";

export default async function use() {
  fs.mkdirSync("out");
  fs.writeFileSync(
    "out/a.zip",
    "UEsDBBQAAAAIAOJQlF2AiPnlCgAAABEAAAAFAAAAYS50eHTLSM3JyVfIQJAAUEsBAhQDFAAAAAgA4lCUXYCI+eUKAAAAEQAAAAUAAAAAAAAAAAAAAIABAAAAAGEudHh0UEsFBgAAAAABAAEAMwAAAC0AAAAAAA==",
    "base64",
  );
  const directory = await unzipper.Open.file("out/a.zip");
  await directory.extract({ path: "out/back" });
  return [`${await directory.files[0].buffer()}`, fs.readdirSync("out/back")];
}
