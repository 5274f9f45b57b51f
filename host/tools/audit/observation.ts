import type { Finding } from "../../../sdk/errors.ts";

/** A finding before it has a fingerprint. */
export interface Observation extends Finding {
  /** What an operator accepts by accepting it, free of positions. The message stands in when there is none. */
  evidence?: string;
}
