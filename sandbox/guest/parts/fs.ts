import * as functions from "./fs/functions.ts";

export * from "./fs/functions.ts";

// For `import fs from "node:fs/promises"`.
export default { ...functions };
