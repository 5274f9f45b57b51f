import { NotMyCommand } from "../shell.js";

export function react(line) {
  if (line !== "quit") throw new NotMyCommand();
  this.running = false;
}
