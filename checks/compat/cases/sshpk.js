import sshpk from "sshpk";

export default function use() {
  const key = sshpk.generatePrivateKey("ecdsa");
  const signature = key.createSign("sha256").update("some data").sign();
  const parsed = sshpk.parseKey(key.toPublic().toString("ssh"), "ssh");
  return [
    parsed.type,
    parsed.size,
    parsed.fingerprint().matches(key),
    parsed.createVerify("sha256").update("some data").verify(signature),
  ];
}
