/** One thing that `offshoot doctor` looked at. Its texts are safe to print, and may have several lines. */
export interface Check {
  /** A stable id, such as `runner`. */
  name: string;
  /** `skipped` means that it depends on a check that failed. */
  status: "ok" | "warning" | "failed" | "skipped";
  message: string;
  /** What to do. Every warning and failure has one. */
  fix?: string;
}

export interface Diagnosis {
  /** No check failed. */
  ok: boolean;
  checks: Check[];
}
