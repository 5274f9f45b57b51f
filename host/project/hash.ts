/** SHA-256 in hex. node:crypto is loaded on first use, because opening a host hashes nothing. */
export function sha256(content: string | Uint8Array): string {
  return process.getBuiltinModule("node:crypto").createHash("sha256").update(content).digest("hex");
}
