import ipaddr from "ipaddr.js";

export default function use() {
  return [
    ipaddr.parse("2001:db8:1234::1").match(ipaddr.parseCIDR("2001:db8::/32")),
    ipaddr.parse("10.0.0.1").range(),
  ];
}
