// What passes between the host and a builder. This file holds no logic.
import type { ErrorCode, Finding, OffshootErrorDetails } from "../../../sdk/errors.ts";
import type { Expectation } from "../../pipeline/review/types.ts";
import type { BuildContext } from "../../pipeline/source.ts";
import type { Description, Parts } from "./stored.ts";

export type Upload =
  | { files: [path: string, contents: string | Uint8Array][] }
  | { tarball: Uint8Array }
  | { folder: string }
  | { bytes: Uint8Array };

export interface Job {
  upload: Upload;
  libraries: readonly string[];
  /** With each pluggable's shape in the place of its class, which cannot be sent. Review needs no more. */
  context: BuildContext;
}

/** An upload that has passed review. None of it has run. */
export interface Built {
  description: Description;
  parts: Parts;
  expectations: Expectation[];
  findings: Finding[];
}

export type Answer = { built: Built } | { code: ErrorCode; message: string; details: OffshootErrorDetails };
