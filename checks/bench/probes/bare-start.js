// The first line stops the clock. Unlike console.log or an import of node:fs, this loads nothing more of Node.
process.getBuiltinModule("fs").writeSync(1, "started\n");

await (await import("./finish.js")).finish({});
