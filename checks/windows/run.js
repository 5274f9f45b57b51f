import { copy, setUp, windowsNode } from "./wine.js";

setUp();
const { code } = await windowsNode(["tests/run.js", ...process.argv.slice(2)], copy, (text) =>
  process.stdout.write(text),
);
process.exitCode = code;
