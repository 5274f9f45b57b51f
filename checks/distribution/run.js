// Runs the story and the library checks side by side.
// Usage: npm run distribution [-- all | MANAGER...]
import { spawn } from "node:child_process";
import { join } from "node:path";

for (const file of ["story.test.js", "libraries.test.js"]) {
  const args = [join(import.meta.dirname, file), ...process.argv.slice(2)];
  spawn(process.execPath, args, { stdio: "inherit" }).on("exit", (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}
