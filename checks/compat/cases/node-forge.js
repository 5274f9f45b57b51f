import forge from "node-forge";

export default function use() {
  return [
    forge.md.sha256.create().update("a").digest().toHex(),
    forge.random.getBytesSync(8).length,
    forge.util.encode64(forge.pkcs5.pbkdf2("a", "b", 5, 8)),
  ];
}
