// The loopback server that a case's API client talks to.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/**
 * Answers with the replies that the case has put to `/__replies`, in order, and with an echo if there are none.
 * A reply is `{ status, headers, body }`, and the last one is repeated. `requests` has what the client sent.
 */
export async function startMock() {
  const requests = [];
  let replies = [];
  const server = createServer(async (request, response) => {
    const sent = { method: request.method, url: request.url, body: await text(request) };
    if (sent.url === "/__replies") {
      replies = JSON.parse(sent.body);
      response.end();
      return;
    }
    // Bodies and queries hold times and random ids. A case that wants them compared uses the echo.
    requests.push(`${sent.method} ${sent.url.split("?")[0]}`);
    const { status = 200, headers, body = sent } = (replies.length > 1 ? replies.shift() : replies[0]) ?? {};
    response.writeHead(status, { "content-type": "application/json", ...headers });
    response.end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = new URL(`http://127.0.0.1:${server.address().port}`);
  return { url, requests, close: () => server.close().closeAllConnections() };
}
