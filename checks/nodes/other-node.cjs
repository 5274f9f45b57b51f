// Loaded into every process of a check, so that each runner that it starts has another Node, and that Node's engine.
const childProcess = require("node:child_process");

const { OFFSHOOT_TEST_NODE: node, OFFSHOOT_TEST_ENGINE: modules, OFFSHOOT_TEST_MAJOR: major } = process.env;
const { spawn } = childProcess;

childProcess.spawn = (command, args, options) => {
  const at = Array.isArray(args) ? args.findIndex((argument) => argument.endsWith("runner.cjs")) : -1;
  if (at < 0) return spawn(command, args, options);
  const flags = args
    .slice(0, at)
    .map((flag) => (flag === "--permission" && major === "20" ? "--experimental-permission" : flag));
  const engine = require.resolve(`${modules}/isolated-vm`);
  const others = [...flags, `--allow-fs-read=${modules}`, args[at], engine, ...args.slice(at + 2)];
  return spawn(command === process.execPath ? node : command, others, options);
};
