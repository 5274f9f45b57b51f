import type { Kernel } from "../../kernel.ts";

// The parameter of the function that scripts/build-guest.ts wraps around each part.
declare const offshootKernel: Kernel;

export const kernel: Kernel = offshootKernel;
