const BYTE = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^(${BYTE}\\.){3}${BYTE}$`);

export function isIPv4(value: unknown): boolean {
  return IPV4.test(`${value}`);
}

export function isIPv6(value: unknown): boolean {
  const text = `${value}`.replace(/%[\da-z.:-]+$/i, "");
  const last = text.lastIndexOf(":") + 1;
  const halves = (isIPv4(text.slice(last)) ? `${text.slice(0, last)}0:0` : text).split("::");
  const groups = halves.flatMap((half) => (half === "" ? [] : half.split(":")));
  const isComplete = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return isComplete && groups.every((group) => /^[\da-f]{1,4}$/i.test(group));
}

export function isIP(value: unknown): number {
  return isIPv4(value) ? 4 : isIPv6(value) ? 6 : 0;
}
