import { secp256k1 } from "@noble/curves/secp256k1.js";

export default function use() {
  const { secretKey, publicKey } = secp256k1.keygen();
  const message = new TextEncoder().encode("hello");
  return secp256k1.verify(secp256k1.sign(message, secretKey), message, publicKey);
}
