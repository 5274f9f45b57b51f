// Runs PostgreSQL, Redis, the API and two workers on loopback until Ctrl-C. Their data goes with them.
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

const DEBIAN = "/usr/lib/postgresql";
const debianPrograms = existsSync(DEBIAN)
  ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, "bin"))
  : [];
const [password, OPERATOR_TOKEN] = [0, 1].map(() => randomBytes(24).toString("hex"));
const cwd = mkdtempSync(join(tmpdir(), "platform-"));
const forServers = { cwd, env: { PATH: [process.env.PATH, ...debianPrograms].join(":"), LC_ALL: "C" } };
const children = [];
let stopping;

function stop(code) {
  stopping ??= (async () => {
    for (const { child, signal, closed } of children.toReversed()) if (child.kill(signal)) await closed;
    rmSync(cwd, { recursive: true, force: true });
    process.exit(code);
  })();
  return stopping;
}

/** Resolves once the program has printed `ready`. If it ends, so does everything else. */
function start(program, args, options, ready, signal = "SIGTERM") {
  // Detached, so that Ctrl-C does not take the servers away from the workers.
  const child = spawn(program, args, { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  const closed = new Promise((resolve) => child.on("close", resolve)).then(() => {
    if (!stopping) console.error(`${output}\n${program} ended.`);
    void stop(1);
  });
  children.push({ child, signal, closed });
  child.on("error", (error) => (output += error.message));
  if (program === process.execPath) child.stderr.pipe(process.stderr);
  return new Promise((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output = (output + text).slice(-4000);
        if (ready.test(output)) resolve(ready.exec(output));
      });
    }
  });
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop(0));
// PostgreSQL refuses to run as root.
if (process.getuid() === 0) {
  [forServers.uid, forServers.gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
  chownSync(cwd, forServers.uid, forServers.gid);
}

writeFileSync(join(cwd, "password"), password);
try {
  execFileSync(
    "initdb",
    ["-D", "data", "-U", "postgres", "-E", "UTF8", "-A", "scram-sha-256", "--pwfile=password"],
    forServers,
  );
} catch (error) {
  console.error(`${error.message}\nThis needs PostgreSQL and Redis: apt-get install postgresql redis-server`);
  await stop(1);
}
const postgresPort = await freePort();
await start(
  "postgres",
  ["-D", "data", "-h", "127.0.0.1", "-p", postgresPort, "-k", ""],
  forServers,
  /ready to accept/,
  "SIGINT",
);
const redisPort = await freePort();
writeFileSync(join(cwd, "redis.conf"), `bind 127.0.0.1\nport ${redisPort}\nrequirepass ${password}\n`);
await start("redis-server", ["redis.conf"], forServers, /Ready to accept/);

const env = {
  ...process.env,
  DATABASE_URL: `postgres://postgres:${password}@127.0.0.1:${postgresPort}/postgres`,
  REDIS_URL: `redis://:${password}@127.0.0.1:${redisPort}`,
};
const node = (file, ready, more) =>
  start(process.execPath, [file], { cwd: import.meta.dirname, env: { ...env, ...more } }, ready);
const [, url] = await node("src/api.js", /Listening on (\S+)\n/, { OPERATOR_TOKEN, ADDRESS: "127.0.0.1" });
await Promise.all([0, 1].map(() => node("src/worker.js", /Waiting for jobs/)));
console.log(`The platform is up. In another terminal, try:\n\nnpm run demo ${url} ${OPERATOR_TOKEN}\n`);
