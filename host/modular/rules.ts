/** These need the modular class, so loading a plugin applies them and an audit cannot. */
export const MODULAR_RULES = {
  "modular/unmatched-export": { severity: "warning", description: "An export matches no modular method." },
  "modular/async": { severity: "warning", description: "An async export adds to a synchronous method." },
  "modular/not-a-function": { severity: "error", description: "The export for a method is not a function." },
} as const;
