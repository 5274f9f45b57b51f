import legacy from "url/url.js";
import { posix } from "./path.ts";
import { codedError, unsupported } from "./support/errors.ts";
import { part } from "./support/lazy.ts";
import { URL, URLSearchParams } from "./url.ts";

type WebURL = InstanceType<typeof URL>;

function format(value: WebURL | string, options: Record<string, boolean> = {}): string {
  if (!(value instanceof URL)) return legacy.format(value);
  const { auth = true, fragment = true, search = true, unicode = false } = options;
  const copy = new URL(value.href);
  if (!auth) Object.assign(copy, { username: "", password: "" });
  if (!fragment) copy.hash = "";
  if (!search) copy.search = "";
  return unicode ? copy.href.replace(copy.hostname, domainToUnicode(copy.hostname)) : copy.href;
}

function domainToASCII(domain: string): string {
  return URL.canParse(`ws://${domain}`) ? new URL(`ws://${domain}`).hostname : "";
}

function domainToUnicode(domain: string): string {
  return part("idna").toUnicode(domainToASCII(domain)).domain;
}

function fileURLToPath(value: WebURL | string): string {
  const { protocol, hostname, pathname } = new URL(value);
  if (protocol !== "file:")
    throw codedError(TypeError, "ERR_INVALID_URL_SCHEME", "The URL must be of scheme file");
  if (hostname)
    throw codedError(TypeError, "ERR_INVALID_FILE_URL_HOST", 'File URL host must be "localhost" or empty');
  if (/%2f/i.test(pathname))
    throw codedError(
      TypeError,
      "ERR_INVALID_FILE_URL_PATH",
      "File URL path must not include encoded / characters",
    );
  return decodeURIComponent(pathname);
}

function pathToFileURL(path: string): WebURL {
  const resolved = posix.resolve(path);
  const slash = path.endsWith("/") && resolved !== "/" ? "/" : "";
  return new URL(`file://${resolved.replace(/[%\\\s?#[\]^|]/g, encodeURIComponent)}${slash}`);
}

function urlToHttpOptions(value: WebURL): object {
  const { protocol, hostname, hash, search, pathname, href, port, username, password } = value;
  return {
    protocol,
    hostname: hostname.replace(/^\[|\]$/g, ""),
    hash,
    search,
    pathname,
    path: pathname + search,
    href,
    ...(port && { port: Number(port) }),
    ...((username || password) && { auth: decodeURIComponent(`${username}:${password}`) }),
  };
}

export const url = {
  ...legacy,
  ...unsupported("url", "URLPattern fileURLToPathBuffer"),
  URL,
  URLSearchParams,
  domainToASCII,
  domainToUnicode,
  fileURLToPath,
  format,
  pathToFileURL,
  urlToHttpOptions,
};
