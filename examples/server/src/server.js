import { AsyncLocalStorage } from "node:async_hooks";
import { createServer } from "node:http";
import { Host, OffshootError } from "offshoot";

const MAX_BODY_BYTES = 1024 * 1024;
const STATUS_BY_CODE = {
  ERR_PLUGIN_TIMEOUT: 504,
  ERR_PLUGIN_LIMIT: 503,
  ERR_PLUGIN_CRASHED: 503,
  ERR_PLUGIN_STALE: 503,
};

const user = new AsyncLocalStorage();

// Where Offshoot cannot be certain of the caller, a service runs in no context. A callback always has its own.
const host = await Host.open({
  root: import.meta.dirname,
  services: { currentUser: async () => user.getStore() },
});
host.on("crash", ({ plugin, code }) => console.error(`${plugin} was stopped: ${code}`));

// With `async`, nothing that a plugin does can block the event loop.
const formats = new Map(Object.entries(host.discover("ExportFormat", { async: true })));
const reports = new Map(Object.entries(host.discover("Report", { async: true })));

function json(status, value) {
  return { status, type: "application/json", body: `${JSON.stringify(value)}\n` };
}

function failed(error) {
  const code = error instanceof OffshootError ? error.code : "The plugin threw.";
  return json(STATUS_BY_CODE[code] ?? 502, { error: code });
}

/** The request's rows, or nothing if they are not a JSON array or are too large. */
async function readRows(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  try {
    const rows = JSON.parse(Buffer.concat(chunks));
    return size <= MAX_BODY_BYTES && Array.isArray(rows) ? rows : undefined;
  } catch {
    return undefined;
  }
}

async function exportRows(Format, rows) {
  // An instance for each request, since one does not outlive a failure of its plugin.
  const format = new Format();
  try {
    const body = await format.export(rows);
    const type = await format.contentType;
    // What a plugin returns is as untrusted as the plugin.
    const isValid = typeof body === "string" && typeof type === "string" && /^[\w.+-]+\/[\w.+-]+$/.test(type);
    return isValid ? { status: 200, type, body } : json(502, { error: "The plugin gave no text." });
  } catch (error) {
    return failed(error);
  } finally {
    format[Symbol.dispose]();
  }
}

async function runReport(Report, rows) {
  const report = new Report();
  const [lines, progress] = [[], []];
  let size = 0;
  const onProgress = (share) => {
    if (progress.length < 100) progress.push({ user: user.getStore(), share: Number(share) });
  };
  try {
    for await (const line of await report.lines(rows, onProgress)) {
      size += typeof line === "string" ? line.length + 1 : Number.POSITIVE_INFINITY;
      if (size > MAX_BODY_BYTES) return json(502, { error: "The plugin gave no text, or too much." });
      lines.push(line);
    }
    return json(200, { lines, progress });
  } catch (error) {
    return failed(error);
  } finally {
    report[Symbol.dispose]();
  }
}

async function answer(request) {
  if (request.method === "GET" && request.url === "/health") return json(200, host.stats());
  const [, kind, name] = /^\/(export|report)\/(.+)/.exec(request.url) ?? [];
  const [classes, run] = kind === "report" ? [reports, runReport] : [formats, exportRows];
  const cls = request.method === "POST" && classes.get(name);
  if (!cls) {
    const names = [...formats.keys(), ...reports.keys()];
    return json(404, { error: "POST rows to /export/NAME or /report/NAME.", names });
  }
  const rows = await readRows(request);
  if (!rows) return json(400, { error: "Send a JSON array of up to 1 MB." });
  // A real server would authenticate the user.
  return user.run(request.headers["x-user"] ?? "anonymous", () => run(cls, rows));
}

const server = createServer(async (request, response) => {
  const { status, type, body } = await answer(request).catch(() => json(400, { error: "Bad request." }));
  if (status === 503) response.setHeader("retry-after", "1");
  // A plugin chooses the type, so a browser must not run the result as a page of this site.
  response.writeHead(status, { "content-type": type, "content-security-policy": "sandbox" }).end(body);
});

server.listen(Number(process.env.PORT ?? 3000), process.env.ADDRESS ?? "127.0.0.1", () => {
  const { address, port } = server.address();
  console.log(`Listening on http://${address}:${port}`);
});

process.on("SIGHUP", () => host.reload().catch((error) => console.error(error.message)));
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => server.close(() => host.close()));
