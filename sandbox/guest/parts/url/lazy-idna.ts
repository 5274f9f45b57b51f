import { part } from "../support/lazy.ts";

/** What whatwg-url gets for tr46, whose tables only an international domain name needs. */
export function toASCII(domain: string, options: object): string | null {
  const isPlain = /^[ -~]*$/.test(domain) && !/(^|\.)xn--/i.test(domain);
  return isPlain ? domain.toLowerCase() : part("idna").toASCII(domain, options);
}
