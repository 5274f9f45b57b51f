import { parsePhoneNumber } from "libphonenumber-js";

export default function use() {
  return parsePhoneNumber("+12133734253").formatNational();
}
