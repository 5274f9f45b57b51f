import { argon2id, xxhash64 } from "hash-wasm";

export default async function use() {
  return [
    await xxhash64("a"),
    await argon2id({
      password: "a",
      salt: "saltsalt",
      parallelism: 1,
      iterations: 1,
      memorySize: 4096,
      hashLength: 16,
    }),
  ];
}
