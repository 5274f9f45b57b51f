import type { Check } from "../scan/check.ts";
import { binaries } from "./binaries.ts";
import { builtIns } from "./built-ins.ts";
import { disguises } from "./disguises.ts";
import { environment } from "./environment.ts";
import { evaluation } from "./eval.ts";
import { files } from "./files.ts";
import { functionConstructor } from "./function-constructor.ts";
import { internals } from "./internals.ts";
import { modules } from "./modules.ts";
import { network } from "./network.ts";
import { obfuscation } from "./obfuscation.ts";
import { sdkPowers } from "./sdk-powers.ts";
import { unicode } from "./unicode.ts";

export const CHECKS: readonly Check[] = [
  binaries,
  builtIns,
  disguises,
  environment,
  evaluation,
  files,
  functionConstructor,
  internals,
  modules,
  network,
  obfuscation,
  sdkPowers,
  unicode,
];
