import { URL as StandardURL, URLSearchParams } from "whatwg-url";
import { codedError, unsupported } from "./support/errors.ts";
import { INSPECT, type Inspect, webInterface } from "./support/web.ts";

/** The standard's URL, which fails with Node's error code. */
export const URL: typeof StandardURL = new Proxy(StandardURL, {
  construct(target, args, newTarget): object {
    try {
      return Reflect.construct(target, args, newTarget === URL ? target : newTarget);
    } catch (error) {
      if (!(error instanceof TypeError && error.message.startsWith("Invalid"))) throw error;
      throw Object.assign(codedError(TypeError, "ERR_INVALID_URL", "Invalid URL"), { input: `${args[0]}` });
    }
  },
});

StandardURL.prototype.constructor = URL;
Object.assign(StandardURL, unsupported("URL", "createObjectURL revokeObjectURL"));
webInterface(
  StandardURL,
  "href origin protocol username password host hostname port pathname search searchParams hash".split(" "),
);

Object.defineProperty(URLSearchParams.prototype, INSPECT, {
  value(this: Iterable<string[]>, _depth: number, options: object, inspect: Inspect): string {
    const pairs = [...this].map((pair) => pair.map((text) => inspect(text, options)).join(" => "));
    return pairs.length > 0 ? `URLSearchParams { ${pairs.join(", ")} }` : "URLSearchParams {}";
  },
  configurable: true,
});

export { URLSearchParams };
