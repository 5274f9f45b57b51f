import library from "assert/build/assert.js";
import { unsupported } from "./support/errors.ts";

const missing = unsupported("assert", "Assert CallTracker partialDeepStrictEqual");

export const assert: object = Object.assign(library, missing);
export const strict: object = Object.assign(library.strict, missing);
