import { once } from "node:events";
import { createServer } from "node:http";

const WEATHER = new Map([
  ["Oslo", { celsius: 4, sky: "sleet" }],
  ["Lima", { celsius: 23, sky: "haze" }],
]);

/** A made-up weather service on this machine. */
export async function startWeatherService() {
  const server = createServer((request, response) => {
    const weather = WEATHER.get(new URL(request.url, "http://service").searchParams.get("city"));
    response.writeHead(weather ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify(weather ?? { error: "unknown city" }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close() };
}
