// Runs in workerd. /N/A/B asks member N, an isolate of its own, for A + B + N.

const member = (number) => ({
  compatibilityDate: "2026-01-01",
  mainModule: "member.js",
  globalOutbound: null,
  modules: {
    "member.js": `import { WorkerEntrypoint } from "cloudflare:workers";
export default class extends WorkerEntrypoint { add(a, b) { return a + b + ${number}; } }`,
  },
});

export default {
  async fetch(request, { loader }) {
    const [number, a, b] = request.url.split("/").slice(3).map(Number);
    const worker = loader.get(`member ${number}`, () => member(number));
    return new Response(String(await worker.getEntrypoint().add(a, b)));
  },
};
