import { NotMyCommand } from "../shell.js";

export function react(line) {
  const name = /^greet\s+(.+)$/.exec(line)?.[1];
  if (!name) throw new NotMyCommand();
  this.print(`Hey ${name} !`);
}
