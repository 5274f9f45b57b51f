// What the stacks share: a folder with the README's tour in it, a shell, and servers on loopback.
import { equal, ok } from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { run, scratch, writeFiles } from "../../tests/support/project.js";
import { readmeTour } from "../../tests/support/readme.js";

export const tour = readmeTour();

const START_LIMIT_MS = 300_000;

const QUIET = {
  CI: "1",
  NO_COLOR: "1",
  NEXT_TELEMETRY_DISABLED: "1",
  YARN_ENABLE_TELEMETRY: "0",
  YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
  pnpm_config_update_notifier: "false",
};

// `npm run` puts the checkout's own settings and programs in the environment, and a user has neither.
const inherited = Object.keys(process.env).filter((name) =>
  /^npm_(package|lifecycle|execpath|config_(local_prefix|allow_scripts|user_agent))/.test(name),
);
const systemPath = process.env.PATH.split(delimiter).filter((folder) => !folder.includes("node_modules"));

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** One stack's folder. */
export class Bench {
  constructor(folder, env = {}, programs = []) {
    this.folder = folder;
    this.env = {
      ...Object.fromEntries(inherited.map((name) => [name, undefined])),
      ...QUIET,
      ...env,
      PATH: [...programs, dirname(process.execPath), ...systemPath].join(delimiter),
    };
    mkdirSync(folder, { recursive: true });
  }

  /** Starts afresh with the tour's files and then a stack's own. What was installed in an earlier run stays. */
  fill(stack, files = tour.files) {
    for (const name of readdirSync(this.folder))
      if (name !== "node_modules") rmSync(join(this.folder, name), { recursive: true });
    this.write(files);
    cpSync(join(import.meta.dirname, stack), this.folder, { recursive: true });
  }

  write(files) {
    writeFiles(this.folder, files);
  }

  read(path) {
    return readFileSync(join(this.folder, path), "utf8");
  }

  async attempt(script, cwd = this.folder) {
    const { code, stdout, stderr } = await run("bash", ["-ec", script], { cwd, env: this.env });
    return { code, stdout, all: stdout + stderr };
  }

  /** Runs commands that must succeed, with no warning from Offshoot. Returns all that they printed. */
  async sh(script, cwd) {
    const { code, all } = await this.attempt(script, cwd);
    ok(code === 0 && !all.includes("OffshootWarning"), `This failed:\n${script}\n${all}`);
    return all;
  }

  async fails(script, pattern, cwd) {
    const { code, all } = await this.attempt(script, cwd);
    ok(code !== 0 && pattern.test(all), `This should have failed with ${pattern}:\n${script}\n${all}`);
  }

  async printsTour(script, cwd) {
    const printed = await this.sh(script, cwd);
    ok(printed.includes(tour.output), `This did not print the tour's output:\n${script}\n${printed}`);
  }

  /** Requires that doctor recognises these set-ups, and finds nothing wrong. */
  async doctor(command, ...recognised) {
    const { stdout, all } = await this.attempt(`${command} doctor --json`);
    const { checks } = JSON.parse(stdout);
    ok(
      checks.every(({ status }) => status === "ok"),
      all,
    );
    for (const name of recognised)
      ok(
        checks.some((check) => check.name === name),
        `doctor has no ${name} check:\n${all}`,
      );
  }

  /** A copy of a build's output, far from any node_modules. */
  deploy(output) {
    const folder = scratch("offshoot-deployed-");
    cpSync(join(this.folder, output), folder, { recursive: true, verbatimSymlinks: true });
    return folder;
  }

  /** Starts a server, which is to listen on $PORT. `use` gets a function that asks for a path, and the log. */
  async serve(command, use, cwd = this.folder) {
    const port = await freePort();
    const env = { ...process.env, ...this.env, PORT: port, HOSTNAME: "127.0.0.1" };
    const child = spawn("bash", ["-c", command], { cwd, env, detached: true });
    const closed = once(child, "close");
    let log = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
    const get = async (path = "export") => {
      for (const started = Date.now(); ; await sleep(250)) {
        const response = await fetch(`http://127.0.0.1:${port}/${path}`).catch(() => undefined);
        if (response) return response.text();
        ok(child.exitCode === null && Date.now() - started < START_LIMIT_MS, "The server did not start.");
      }
    };
    try {
      await use(get, () => log);
    } catch (error) {
      throw new Error(`${command}\n${error.message}\n${log}`, { cause: error });
    } finally {
      if (child.exitCode === null) process.kill(-child.pid, "SIGTERM");
      await closed;
    }
  }

  /** Many requests at once, from the very first. `more` asks for other paths. */
  servesTour(command, cwd, more) {
    const use = async (get, log) => {
      for (const text of await Promise.all(Array.from({ length: 20 }, get))) equal(text, tour.output);
      await more?.(get);
      ok(!log().includes("OffshootWarning"), "Offshoot gave a warning.");
    };
    return this.serve(command, use, cwd);
  }
}
