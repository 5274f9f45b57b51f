/** Whose isolate it is. Errors, events and traces say so. */
export interface Origin {
  plugin: string;
  tenant?: string;
  /** It came from `host.load`, so its limits and grants are options there, and not lines in offshoot.yml. */
  isLoaded?: true;
}

/** The fields that the application sees. */
export function labelOf({ plugin, tenant }: Origin): { plugin: string; tenant?: string } {
  return tenant === undefined ? { plugin } : { plugin, tenant };
}
