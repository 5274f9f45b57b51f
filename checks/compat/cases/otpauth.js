import { TOTP } from "otpauth";

export default function use() {
  return new TOTP({ secret: "JBSWY3DPEHPK3PXP" }).generate({ timestamp: 1e12 });
}
