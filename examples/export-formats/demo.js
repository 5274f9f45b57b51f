// Walks through this example in a temporary copy, so that the checkout stays as it is.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const checkout = join(import.meta.dirname, "../..");
const copy = mkdtempSync(join(tmpdir(), "offshoot-demo-"));
const PROGRAMS = {
  offshoot: [join(checkout, "dist/cli.js")],
  tsx: ["--import", "tsx"],
};

function step(title, command, expectedStatus = 0) {
  console.log(`\n# ${title}\n$ ${command}`);
  const [program, ...args] = command.split(" ");
  const { status } = spawnSync(process.execPath, [...PROGRAMS[program], ...args], {
    cwd: copy,
    stdio: "inherit",
  });
  if (status !== expectedStatus) throw new Error(`That command ended with ${status}, not ${expectedStatus}.`);
}

try {
  cpSync(import.meta.dirname, copy, {
    recursive: true,
    filter: (path) => !path.startsWith(join(import.meta.dirname, "node_modules")),
  });
  mkdirSync(join(copy, "node_modules"));
  symlinkSync(checkout, join(copy, "node_modules/offshoot"));
  for (const name of ["tsx", "yaml"])
    symlinkSync(join(checkout, "node_modules", name), join(copy, "node_modules", name));

  step("Install two plugins", "offshoot install --sandbox YAMLExportFormatPlugin CSVExportFormatPlugin");
  step("Export with them", "tsx src/main.ts");
  step("Review refuses a plugin that breaks the rules", "offshoot install --sandbox ImpostorPlugin", 1);
  step("Review cannot know that this one never returns", "offshoot install --sandbox EndlessPlugin");
  step(
    "The sandbox stops it, and the application carries on",
    "tsx src/main.ts EndlessFormat CSVExportFormat",
  );
} finally {
  rmSync(copy, { recursive: true, force: true });
}
