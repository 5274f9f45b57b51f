import { generate, generateSecret, verify } from "otplib";

export default async function use() {
  const options = { secret: "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", epoch: 59 };
  const token = await generate(options);
  return [generateSecret().length, token, await verify({ ...options, token })];
}
