// Checks examples/platform on real servers. Usage: npm run platform [-- JOBS], a multiple of 50. The default is 5000.
import { measureAlone } from "./alone.js";
import { checkFailures } from "./failures.js";
import { checkRoutes } from "./routes.js";
import { installExample } from "./setup.js";

const jobs = Number(process.argv[2] ?? 5000);
if (!(jobs >= 200 && jobs % 50 === 0))
  throw new Error("Give a number of jobs that is a multiple of 50, from 200.");
const root = await installExample();
await checkRoutes(root);
await measureAlone(root);
await checkFailures(root, jobs);
