// Shell has no field named `commands`, so it is this plugin's own, for each shell.
export function update() {
  this.commands = (this.commands ?? 0) + 1;
}

export function prompt() {
  return `[${this.commands ?? 0}]: `;
}
