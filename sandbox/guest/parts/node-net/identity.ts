import { codedError } from "../support/errors.ts";
import { isIP, isIPv6 } from "./addresses.ts";

export interface Certificate {
  subject?: { CN?: string | string[] };
  subjectaltname?: string;
}

/** Node puts a name in JSON's quotes if it holds a comma or the like, which could pass for the start of another. */
function alternativeNames(list: string, kind: string): string[] {
  return (list.match(/(?:"(?:[^"\\]|\\.)*"|[^,"])+/g) ?? [])
    .map((entry) => entry.trimStart())
    .filter((entry) => entry.startsWith(`${kind}:`))
    .map((entry) => entry.slice(kind.length + 1))
    .map((name) => (name.startsWith('"') ? JSON.parse(name) : name));
}

function labelsOf(name: string): string[] {
  return name
    .replace(/\.$/, "")
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase())
    .split(".");
}

/** A wildcard stands for some of the first label only, and needs two more labels after it (RFC 6125). */
function matchesName(host: string, pattern: string): boolean {
  const [[label = "", ...domain], [first = "", ...rest]] = [labelsOf(host), labelsOf(pattern)];
  if (/[^!-\x7f]/.test(pattern) || [first, ...rest].includes("")) return false;
  if (domain.length !== rest.length || domain.join(".") !== rest.join(".")) return false;
  const [prefix = "", suffix, extra] = first.split("*");
  if (suffix === undefined || first.includes("xn--")) return label === first;
  if (extra !== undefined || rest.length < 2 || prefix.length + suffix.length > label.length) return false;
  return label.startsWith(prefix) && label.endsWith(suffix);
}

function canonicalAddress(address: string): string {
  return isIPv6(address) && !address.includes("%") ? new URL(`http://[${address}]`).hostname : address;
}

export function checkServerIdentity(name: unknown, cert: Certificate): Error | undefined {
  const host = `${name}`.replace(/\.$/, "");
  const { subject, subjectaltname = "" } = cert;
  const names = alternativeNames(subjectaltname, "DNS");
  const matches = isIP(host)
    ? alternativeNames(subjectaltname, "IP Address").map(canonicalAddress).includes(canonicalAddress(host))
    : (names.length > 0 ? names : [subject?.CN ?? []].flat()).some((pattern) => matchesName(host, pattern));
  if (matches) return undefined;
  const reason = `Host: ${host}. is not in the cert's altnames: ${subjectaltname}`;
  const message = `Hostname/IP does not match certificate's altnames: ${reason}`;
  return Object.assign(codedError(Error, "ERR_TLS_CERT_ALTNAME_INVALID", message), { reason, host, cert });
}
