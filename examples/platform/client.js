import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const read = (path) => readFileSync(new URL(`plugins/Tally/${path}`, import.meta.url), "utf8");
export const TALLY = { "plugin.js": read("plugin.js"), "files/main.js": read("files/main.js") };

/** Gives a function that calls the API with this token. */
export function clientOf(url, token) {
  return async (method, path, body) => {
    const headers = { authorization: `Bearer ${token}`, ...(body && { "content-type": "application/json" }) };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    if (response.ok) return answer;
    throw Object.assign(new Error(answer.error), { status: response.status, findings: answer.findings });
  };
}

/** Sends a job, and waits for its end. */
export async function runJob(call, id, plugin, input) {
  await call("PUT", `/jobs/${id}`, { plugin, input });
  for (;;) {
    const job = await call("GET", `/jobs/${id}`);
    if (job.state === "completed" || job.state === "failed") return job;
    await sleep(50);
  }
}
