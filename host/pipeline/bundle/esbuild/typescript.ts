import type { TsconfigRaw } from "esbuild";

/** The only compiler options that a plugin gets. No tsconfig.json is read, neither its own nor the host's. */
export function typescriptOptions(experimentalDecorators: boolean): TsconfigRaw {
  return { compilerOptions: { useDefineForClassFields: true, experimentalDecorators } };
}

/** Whether a file opts in to TypeScript's older decorators, with a line `// @experimentalDecorators`. */
export function asksForExperimentalDecorators(text: string): boolean {
  return /^\/\/ ?@experimentalDecorators\b/m.test(text);
}

/** Whether esbuild's error is about syntax, such as a parameter decorator, that only the older kind has. */
export function needsExperimentalDecorators(errorText: string): boolean {
  return errorText.includes("experimental decorators are enabled");
}
