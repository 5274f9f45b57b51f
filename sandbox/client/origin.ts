/** Whose isolate it is. Errors, events and traces say so. */
export interface Origin {
  plugin: string;
  tenant?: string;
  /** It came from `host.load`. */
  isLoaded?: true;
  /** The call whose options hold its limits, if offshoot.yml does not. */
  optionsOf?: string | undefined;
}

/** The fields that the application sees. */
export function labelOf({ plugin, tenant }: Origin): { plugin: string; tenant?: string } {
  return tenant === undefined ? { plugin } : { plugin, tenant };
}
