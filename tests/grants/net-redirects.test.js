import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { denied, echo, limited, powersFor, serve, stopServers, textOf } from "./support.js";

test.after.each(stopServers);

/** Redirects `/STATUS?to=LOCATION` and echoes anything else. */
function redirector(request, response) {
  const { pathname, searchParams } = new URL(request.url, "http://server");
  if (!searchParams.has("to")) return echo(request, response);
  response.writeHead(Number(pathname.slice(1)), { location: searchParams.get("to") }).end("moved");
}

async function setUp() {
  const [first, second, outside] = [await serve(redirector), await serve(redirector), await serve(echo)];
  const { fetch } = powersFor({ net: [first.host, second.host, `localhost:${outside.port}`] });
  const via = (status, to) => `${first.url}/${status}?to=${encodeURIComponent(to)}`;
  const arrive = async (request) => JSON.parse(await textOf((await fetch(request)).body));
  return { first, second, outside, fetch, via, arrive };
}

test("every redirect is checked for its port, address and scheme", async () => {
  const { second, outside, fetch, via } = await setUp();
  await denied(() => fetch({ url: via(302, outside.url) }), outside.host);
  await denied(() => fetch({ url: via(307, `${second.url}/301?to=${outside.url}`) }), outside.host);
  await denied(() => fetch({ url: via(302, `http://localhost:${outside.port}`) }), "not a public address");
  await denied(() => fetch({ url: via(302, "file:///nothing") }), "http: and https: only");
  assert.is(outside.requests.length, 0);
});

test("credentials stay within their origin, and do not come back with a return to it", async () => {
  const { first, second, via, arrive } = await setUp();
  const headers = Object.entries({ Authorization: "a", Cookie: "b", "X-Api-Key": "c", "X-Plain": "d" });
  const kept = async (to) => {
    const seen = await arrive({ url: via(302, to), headers });
    return headers.map(([name]) => seen.headers[name.toLowerCase()]).join("");
  };
  assert.is(await kept("/here"), "abcd");
  assert.is(await kept(second.url), "d");
  assert.is(await kept(`${second.url}/302?to=${first.url}`), "d");
});

test("methods and bodies change as the Fetch standard says", async () => {
  const { via, arrive } = await setUp();
  for (const [status, method, expected] of [
    [301, "POST", "GET"],
    [302, "POST", "GET"],
    [302, "PUT", "PUT"],
    [303, "PUT", "GET"],
    [307, "POST", "POST"],
    [308, "POST", "POST"],
  ]) {
    const headers = [["content-type", "text/x"]];
    const seen = await arrive({ url: via(status, "/end"), method, headers, body: Buffer.from("sent") });
    const content = expected === "GET" ? ["", undefined] : ["sent", "text/x"];
    assert.equal([seen.method, seen.body, seen.headers["content-type"]], [expected, ...content]);
  }
});

test("the modes follow, manual and error", async () => {
  const { first, outside, fetch, via } = await setUp();
  const followed = await fetch({ url: via(302, "/end#part") });
  assert.equal([followed.status, followed.url, followed.redirected], [200, `${first.url}/end`, true]);
  const manual = await fetch({ url: via(302, outside.url), redirect: "manual" });
  assert.equal([manual.status, manual.redirected, await textOf(manual.body)], [302, false, "moved"]);
  const error = await failure(() => fetch({ url: via(302, "/end"), redirect: "error" }));
  assert.equal([error.message, error.cause.message], ["fetch failed", "unexpected redirect"]);
});

test("a streamed body is not sent twice, and a loop ends", async () => {
  const { fetch, via } = await setUp();
  async function* body() {
    yield Buffer.from("once");
  }
  const error = await failure(() => fetch({ url: via(307, "/end"), method: "POST", body: body() }));
  assert.match(error.cause.message, "cannot be sent again");
  await limited(() => fetch({ url: via(302, "#again") }), "redirected more than 20 times");
});

test.run();
