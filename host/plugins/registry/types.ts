/** One row of `offshoot outdated`. */
export interface PluginVersions {
  name: string;
  package: string;
  /** The range or tag that it was installed by. */
  range: string | null;
  installed: string;
  /** What installing by that range would take now. Null when no release in it fits `api_version`. */
  wanted: string | null;
  latest: string | null;
  /** The range that `latest` is written for, when that excludes `api_version`. */
  latestNeedsApi?: string;
  /** Why the registry gave no answer. Safe to print. */
  error?: string;
}
