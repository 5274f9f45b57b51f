import type { PowerOptions } from "./types.ts";

export const PLACEHOLDER_PREFIX = "offshoot-secret-";

let key: Buffer | undefined;

/**
 * What the plugin sees in place of a secret. It cannot be guessed, or text from one of the plugin's users could bring
 * the secret into a request. It is the same in all of the plugin's isolates.
 */
export function placeholderOf({ plugin, storageName = plugin, tenant }: PowerOptions, name: string): string {
  // Not imported, since a host whose plugins have no secrets would start slower.
  const { createHmac, randomBytes } = process.getBuiltinModule("node:crypto");
  key ??= randomBytes(32);
  const tag = createHmac("sha256", key).update(JSON.stringify([storageName, tenant, name]));
  return `${PLACEHOLDER_PREFIX}${name}-${tag.digest("hex").slice(0, 24)}`;
}

export function secretValue({ secretValues }: PowerOptions, name: string): string | undefined {
  const values = secretValues ?? process.env;
  return (Object.hasOwn(values, name) && values[name]) || undefined;
}
