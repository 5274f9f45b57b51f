import { generateKeyPair, jwtVerify, SignJWT } from "jose";

export default async function use() {
  const { privateKey, publicKey } = await generateKeyPair("ES256");
  const token = await new SignJWT({ user: 1 }).setProtectedHeader({ alg: "ES256" }).sign(privateKey);
  return (await jwtVerify(token, publicKey)).payload;
}
