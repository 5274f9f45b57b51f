// Preloaded into the CLI or an application. FAULT is one of:
//   kill:N     SIGKILL just after the Nth change to the project's files
//   full:N     the Nth write of a file's content fails for want of space
//   read-only  every change fails
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const [kind, limit] = process.env.FAULT.split(":");
const root = process.cwd();
const descriptors = new Set();
let count = 0;
let depth = 0;

function systemError(code) {
  return Object.assign(new Error(code), { code });
}

for (const name of ["openSync", "writeFileSync", "renameSync", "rmSync", "mkdirSync", "rmdirSync"]) {
  const original = fs[name];
  fs[name] = (target, ...args) => {
    const isOurs = descriptors.has(target) || String(target).startsWith(root);
    if (depth > 0 || !isOurs || (name === "openSync" && !/^[wa]/.test(args[0])))
      return original(target, ...args);
    if (kind === "read-only") throw systemError("EROFS");
    if (kind === "full" && name === "writeFileSync" && ++count === Number(limit)) throw systemError("ENOSPC");
    const changesNothing = name === "mkdirSync" && fs.existsSync(target);
    depth++;
    try {
      const result = original(target, ...args);
      if (name === "openSync") descriptors.add(result);
      if (kind === "kill" && !changesNothing && ++count === Number(limit))
        process.kill(process.pid, "SIGKILL");
      return result;
    } finally {
      depth--;
    }
  };
}
syncBuiltinESMExports();
