import { EventEmitter } from "node:events";
import { IncomingMessage, validateHeaderName, validateHeaderValue } from "./node-http/messages.ts";
import { ClientRequest, type Options } from "./node-http/request.ts";
import { codedError, unsupported } from "./support/errors.ts";

const METHODS = `ACL BIND CHECKOUT CONNECT COPY DELETE GET HEAD LINK LOCK M-SEARCH MERGE MKACTIVITY MKCALENDAR
  MKCOL MOVE NOTIFY OPTIONS PATCH POST PROPFIND PROPPATCH PURGE PUT QUERY REBIND REPORT SEARCH
  SOURCE SUBSCRIBE TRACE UNBIND UNLINK UNLOCK UNSUBSCRIBE`.split(/\s+/);
const STATUSES = `100:Continue 101:Switching_Protocols 102:Processing 103:Early_Hints 200:OK 201:Created 202:Accepted
  203:Non-Authoritative_Information 204:No_Content 205:Reset_Content 206:Partial_Content 207:Multi-Status
  208:Already_Reported 226:IM_Used 300:Multiple_Choices 301:Moved_Permanently 302:Found 303:See_Other
  304:Not_Modified 305:Use_Proxy 307:Temporary_Redirect 308:Permanent_Redirect 400:Bad_Request 401:Unauthorized
  402:Payment_Required 403:Forbidden 404:Not_Found 405:Method_Not_Allowed 406:Not_Acceptable
  407:Proxy_Authentication_Required 408:Request_Timeout 409:Conflict 410:Gone 411:Length_Required
  412:Precondition_Failed 413:Payload_Too_Large 414:URI_Too_Long 415:Unsupported_Media_Type
  416:Range_Not_Satisfiable 417:Expectation_Failed 418:I'm_a_Teapot 421:Misdirected_Request
  422:Unprocessable_Entity 423:Locked 424:Failed_Dependency 425:Too_Early 426:Upgrade_Required
  428:Precondition_Required 429:Too_Many_Requests 431:Request_Header_Fields_Too_Large
  451:Unavailable_For_Legal_Reasons 500:Internal_Server_Error 501:Not_Implemented 502:Bad_Gateway
  503:Service_Unavailable 504:Gateway_Timeout 505:HTTP_Version_Not_Supported 506:Variant_Also_Negotiates
  507:Insufficient_Storage 508:Loop_Detected 509:Bandwidth_Limit_Exceeded 510:Not_Extended
  511:Network_Authentication_Required`;
const STATUS_CODES = Object.fromEntries(
  STATUSES.split(/\s+/).map((status) => status.replaceAll("_", " ").split(":")),
);

function optionsOf(url: URL): Options {
  const { protocol, hostname, port, pathname, search, username, password } = url;
  const auth = username || password ? decodeURIComponent(`${username}:${password}`) : "";
  return { protocol, hostname, port, path: pathname + search, auth };
}

function getName({ host = "localhost", port = "" }: Options = {}): string {
  return `${host}:${port}:`;
}

function clientFor(protocol: string, defaultPort: number): Record<string, unknown> {
  /** The host pools the connections, so an agent only holds options. No class, since libraries `call` it. */
  function Agent(this: object | undefined, options: object = {}): object {
    const pools = { sockets: {}, freeSockets: {}, requests: {}, maxSockets: Number.POSITIVE_INFINITY };
    return Object.assign(
      this instanceof Agent ? this : Object.create(Agent.prototype),
      { options, protocol, defaultPort },
      pools,
    );
  }
  Object.setPrototypeOf(
    Object.assign(Agent.prototype, { destroy(): void {}, getName }),
    EventEmitter.prototype,
  );

  function request(...args: unknown[]): ClientRequest {
    const callback = typeof args.at(-1) === "function" ? (args.pop() as () => void) : undefined;
    const [first, second] = args;
    const isUrl = typeof first === "string" || first instanceof URL;
    const options: Options = {
      ...(isUrl ? optionsOf(new URL(first)) : (first as object)),
      ...(second as object),
    };
    options.protocol ||= protocol;
    if (options.protocol === protocol) return new ClientRequest(options, callback);
    throw codedError(
      TypeError,
      "ERR_INVALID_PROTOCOL",
      `Protocol "${options.protocol}" not supported. Expected "${protocol}"`,
    );
  }

  return {
    ...unsupported(protocol.slice(0, -1), "Server createServer"),
    Agent,
    globalAgent: Agent.call(undefined),
    request,
    get: (...args: unknown[]): ClientRequest => request(...args).end(),
  };
}

export const https = clientFor("https:", 443);
export const http = {
  ...clientFor("http:", 80),
  ...unsupported("http", "OutgoingMessage ServerResponse"),
  ClientRequest,
  IncomingMessage,
  METHODS,
  STATUS_CODES,
  maxHeaderSize: 16_384,
  validateHeaderName,
  validateHeaderValue,
};
