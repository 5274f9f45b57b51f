import { createRequire } from "node:module";

/** SHA-256 in hex. node:crypto is loaded on first use, because opening a host hashes nothing. */
export function sha256(content: string | Buffer): string {
  const { createHash }: typeof import("node:crypto") = createRequire(import.meta.url)("node:crypto");
  return createHash("sha256").update(content).digest("hex");
}
