import nacl from "tweetnacl";

export default function use() {
  const { publicKey, secretKey } = nacl.sign.keyPair();
  return [...nacl.sign.open(nacl.sign(Uint8Array.of(1, 2), secretKey), publicKey)];
}
