import elliptic from "elliptic";

export default function use() {
  const key = new elliptic.ec("secp256k1").genKeyPair();
  return key.verify([1, 2], key.sign([1, 2]));
}
