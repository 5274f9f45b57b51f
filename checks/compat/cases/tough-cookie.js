import { CookieJar } from "tough-cookie";

export default async function use() {
  const jar = new CookieJar();
  await jar.setCookie("a=1; Path=/", "https://example.com/");
  return jar.getCookieString("https://example.com/x");
}
