// Times as many bare isolates, each with a context, as it is asked for. It keeps the latest 25, as a runner would.
import ivm from "isolated-vm";

const held = [];
process.on("message", (count) => {
  const times = Array.from({ length: count }, () => {
    const began = performance.now();
    const isolate = new ivm.Isolate({ memoryLimit: 128 });
    held.push({ isolate, context: isolate.createContextSync() });
    const spent = performance.now() - began;
    if (held.length > 25) held.shift().isolate.dispose();
    return spent;
  });
  process.send(times);
});
