export { Headers } from "./http/headers.ts";
export { knownBodyLength, Request } from "./http/request.ts";
export { networkResponse, Response } from "./http/response.ts";
