import type { Connection } from "../../sandbox/connection.ts";

/**
 * Counts what a plugin has put in the host's halves of its instances, which its isolate's limit does not see.
 * Too much of it ends the plugin like any other use of memory.
 */
export class KeptData {
  total = 0;
  private readonly byInstance = new Map<number, Map<string | undefined, number>>();
  private readonly connection: () => Connection;

  constructor(connection: () => Connection) {
    this.connection = connection;
  }

  /** The message being served stays in this field of the instance, or, with no name, went to its constructor. */
  keep(id: number, field?: string): void {
    const connection = this.connection();
    const fields = this.byInstance.get(id) ?? new Map<string | undefined, number>();
    const change = connection.messageBytes - (fields.get(field) ?? 0);
    this.byInstance.set(id, fields.set(field, connection.messageBytes));
    this.total += change;
    if (!connection.requests.hold(change)) connection.fail({ reason: "memory" });
  }

  free(id: number): void {
    for (const bytes of this.byInstance.get(id)?.values() ?? []) {
      this.total -= bytes;
      this.connection().requests.hold(-bytes);
    }
    this.byInstance.delete(id);
  }
}
