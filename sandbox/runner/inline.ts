// What `isolation: inline` loads into the host's own process: the same cells that a runner holds.
export { Cell } from "./cell.ts";
export { Engine, type SharedCode } from "./engine.ts";
