// Starts real PostgreSQL and Redis servers for the checks, each on a free loopback port and in a temp folder.
// They come from the system: `apt-get install postgresql redis-server`.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";

const HOST = "127.0.0.1";
const START_MS = 120_000;
// Debian keeps PostgreSQL's server programs off the PATH, in a folder for each version.
const DEBIAN_POSTGRES = "/usr/lib/postgresql";

function findProgram(name, debianPackage) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
  const folders = [
    ...(process.env.PATH ?? "").split(delimiter),
    ...versions.map((version) => join(DEBIAN_POSTGRES, version, "bin")),
  ];
  const program = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  if (program) return program;
  throw new Error(`${name} was not found. Install it, as with: apt-get install ${debianPackage}`);
}

export async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A folder for a server's data, and the options to run it with. PostgreSQL refuses to run as root. */
function makeHome(name) {
  const cwd = mkdtempSync(join(tmpdir(), `offshoot-${name}-`));
  if (process.getuid?.() !== 0) return { cwd };
  const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
  chownSync(cwd, uid, gid);
  return { cwd, uid, gid };
}

/** Resolves once the server has printed `ready`. */
function untilReady(child, ready) {
  return new Promise((resolve, reject) => {
    let output = "";
    const fail = (why) => reject(new Error(`${child.spawnfile} ${why}:\n${output}`));
    setTimeout(fail, START_MS, "did not start in time").unref();
    child.on("error", reject).on("close", () => fail("ended"));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output = (output + text).slice(-4000);
        if (ready.test(output)) resolve();
      });
    }
  });
}

async function supervise({ program, args, home, ready, signals }, address) {
  let child;
  const isRunning = () => child?.pid !== undefined && child.exitCode === null && child.signalCode === null;
  const removeFolder = () => rmSync(home.cwd, { recursive: true, force: true, maxRetries: 10 });
  const onExit = () => {
    child?.kill(signals.crash);
    removeFolder();
  };
  const server = {
    ...address,
    folder: home.cwd,
    /** Starts it again after `stop`, on the same port and with the same data. */
    async start() {
      if (isRunning()) return;
      child = spawn(program, args, { ...home, stdio: ["ignore", "pipe", "pipe"] });
      await untilReady(child, ready);
    },
    /** With `crash`, it gets no time to tidy up, and has to recover when it starts. */
    async stop({ crash = false } = {}) {
      if (!isRunning()) return;
      child.kill(crash ? signals.crash : signals.stop);
      await once(child, "close");
    },
    async restart(options) {
      await server.stop(options);
      await server.start();
    },
    /** Stops it and deletes its data. */
    async close() {
      await server.stop({ crash: true });
      process.off("exit", onExit);
      removeFolder();
    },
  };
  process.on("exit", onExit);
  await server.start().catch(async (error) => {
    await server.close();
    throw error;
  });
  return server;
}

/**
 * Gives `{ host, port, url, folder, start, stop, restart, close }`. The user and the database are `postgres`, and it
 * asks for no password. `settings` are those of postgresql.conf, and `prepare(home)` may add files to its folder.
 */
export async function startPostgres({ settings = {}, prepare } = {}) {
  const [initdb, program] = ["initdb", "postgres"].map((name) => findProgram(name, "postgresql"));
  const home = makeHome("postgres");
  const data = join(home.cwd, "data");
  const setup = ["-D", data, "-U", "postgres", "--auth=trust", "--no-sync", "--no-locale", "-E", "UTF8"];
  await promisify(execFile)(initdb, setup, home);
  await prepare?.(home);
  const port = await freePort();
  const all = { listen_addresses: HOST, port, unix_socket_directories: "", ...settings };
  const args = ["-D", data, ...Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`])];
  const signals = { stop: "SIGINT", crash: "SIGQUIT" };
  return supervise(
    { program, args, home, ready: /ready to accept connections/, signals },
    { host: HOST, port, url: `postgres://postgres@${HOST}:${port}/postgres` },
  );
}

/** As `startPostgres`, but `settings` are those of redis.conf. Its data outlives a restart. */
export async function startRedis({ settings = {}, prepare } = {}) {
  const program = findProgram("redis-server", "redis-server");
  const home = makeHome("redis");
  await prepare?.(home);
  const port = await freePort();
  const all = { bind: HOST, port, dir: home.cwd, save: "", appendonly: "yes", ...settings };
  const args = Object.entries(all).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const signals = { stop: "SIGTERM", crash: "SIGKILL" };
  return supervise(
    { program, args, home, ready: /Ready to accept connections/, signals },
    { host: HOST, port, url: `redis://${HOST}:${port}` },
  );
}
