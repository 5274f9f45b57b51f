import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR("2000::/3");
const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");
// Azure serves each machine's own platform endpoint from this otherwise public address.
const PLATFORM_ADDRESSES = ["168.63.129.16"];

/** A URL's host as a socket takes it: an IPv6 address has no brackets. */
export function bareHost(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

/** Takes an address with or without brackets. An IPv4-mapped one is the IPv4 address that it reaches. */
function parse(text: string): Address | undefined {
  const bare = bareHost(text);
  return ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

function isPublic(address: Address): boolean {
  if (address instanceof ipaddr.IPv4) {
    return address.range() === "unicast" && !PLATFORM_ADDRESSES.includes(address.toString());
  }
  // On an IPv6-only network, this is how every IPv4 server resolves.
  if (address.match(NAT64)) return isPublic(new ipaddr.IPv4(address.toByteArray().slice(12)));
  return address.range() === "unicast" && address.match(GLOBAL_UNICAST);
}

/** Whether an address is on the public internet. Special ranges, tunnels and unreadable text are not. */
export function isPublicAddress(text: string): boolean {
  const address = parse(text);
  return address !== undefined && isPublic(address);
}

export function isLoopback(text: string): boolean {
  return parse(text)?.range() === "loopback";
}

/** Whether an address is `range`, which is an address too, or lies in it, if that is in CIDR notation. */
export function isInRange(text: string, range: string): boolean {
  const [first = "", bits] = range.split("/");
  const [address, start] = [parse(text), parse(first)];
  if (!address || address.kind() !== start?.kind() || !/^\d+$/.test(bits ?? "0")) return false;
  const allBits = address.toByteArray().length * 8;
  return address.match(start, Math.min(Number(bits ?? allBits), allBits));
}

/** An address as a `net` entry spells it. */
export function addressAsHost(text: string): string {
  const address = parse(text);
  if (address === undefined) return text;
  return address instanceof ipaddr.IPv4 ? address.toString() : `[${address.toString()}]`;
}
