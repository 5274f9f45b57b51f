import { Kind, type Packet } from "../wire/messages.ts";
import { nextId, plainPacket } from "../wire/packet.ts";
import type { GuestCode } from "./settings.ts";

/** The bundles that one runner holds. Each is sent once, and kept there for as long as one of its guests runs it. */
export class SharedCodes {
  private readonly held = new Map<GuestCode, { id: number; guests: number }>();
  private readonly byGuest = new Map<number, GuestCode>();
  private lastId = 0;

  /** The packet that gives a guest its bundle. */
  take(guest: number, code: GuestCode): Packet {
    const known = this.held.get(code);
    if (!known) this.lastId = nextId(this.lastId);
    const { id, guests } = known ?? { id: this.lastId, guests: 0 };
    this.held.set(code, { id, guests: guests + 1 });
    this.byGuest.set(guest, code);
    return plainPacket(Kind.CODE, id, known ? "" : code.code);
  }

  /** The packet that has the runner drop a bundle, if this guest was the last to run it. */
  giveBack(guest: number): Packet | undefined {
    const code = this.byGuest.get(guest);
    const entry = code && this.held.get(code);
    this.byGuest.delete(guest);
    if (!entry || --entry.guests > 0) return undefined;
    this.held.delete(code);
    return plainPacket(Kind.DROP_CODE, entry.id);
  }
}
