// Loaded into each Node under Wine.
import { registerHooks } from "node:module";

// Wine sets TEMP by itself, so it cannot be handed in.
process.env.TEMP = process.env.OFFSHOOT_TEST_TEMP;

if (process.argv[1]?.endsWith(".test.js")) {
  const url = new URL("left-out.js", import.meta.url).href;
  registerHooks({
    resolve: (specifier, context, next) =>
      specifier === "uvu" && context.parentURL !== url
        ? { url, shortCircuit: true }
        : next(specifier, context),
  });
}
