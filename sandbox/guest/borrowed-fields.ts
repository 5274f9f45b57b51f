import { encode } from "../wire/encode.ts";
import { Kind, type Packet } from "../wire/messages.ts";
import { sizeOf } from "../wire/packet.ts";
import { SmallMap } from "../wire/small-map.ts";
import type { Endpoint } from "./endpoint.ts";

interface Loan {
  value: unknown;
  /** The host has not run since it was read, so it is still what the host has. */
  current: boolean;
  /** Set for a value that can be changed in place and may be written back. */
  writeBack?: { known: Packet; write(value: unknown): void };
}

/** A larger field is compared only after a read and at the end of the call, or a loop over it would be quadratic. */
const SMALL_FIELD = 16 * 1024;

function same(a: Packet, b: Packet): boolean {
  if (a.text !== b.text || !a.bytes || !b.bytes) return a.text === b.text;
  const [ofA, ofB] = [new Uint8Array(a.bytes), new Uint8Array(b.bytes)];
  for (let index = 0; index < ofA.length; index++) if (ofA[index] !== ofB[index]) return false;
  return ofA.length === ofB.length;
}

/**
 * The host keeps its fields, and a plugin reads copies. For as long as the call lasts, a copy that was changed is
 * written back before the host runs, so that `this.items.push(x)` works.
 */
export class BorrowedFields {
  private readonly endpoint: Endpoint;
  private readonly loans = new Map<object, Map<string, Loan>>();
  private recent: Loan[] = [];
  /** How many calls are under way on an owner, and the owners with loans and no call. */
  private readonly calls = new SmallMap<object, number>();
  private readonly idle = new Set<object>();
  /** Numbers what crosses by reference, for comparing two encodings without exporting anything. */
  private readonly identities = new WeakMap<object, number>();
  private lastIdentity = 0;

  constructor(endpoint: Endpoint) {
    this.endpoint = endpoint;
  }

  read(
    owner: object,
    name: string,
    fetch: () => unknown,
    write: ((value: unknown) => void) | undefined,
  ): unknown {
    let loan = this.loans.get(owner)?.get(name);
    if (loan?.current) return loan.value;
    if (loan) this.writeIfChanged(loan);
    const value = fetch();
    const known = write && typeof value === "object" && value !== null ? this.snapshot(value) : undefined;
    // The plugin may still hold the earlier copy, which stays the field unless the host has changed it.
    if (!loan?.writeBack || !known || !same(known, loan.writeBack.known)) {
      loan = { value, current: true, ...(write && known && { writeBack: { known, write } }) };
      this.loans.set(owner, (this.loans.get(owner) ?? new Map()).set(name, loan));
    }
    loan.current = true;
    if (!this.calls.get(owner)) this.idle.add(owner);
    if (this.recent.push(loan) === 1) void this.settleSoon();
    return loan.value;
  }

  /** The plugin has assigned to the field, so its earlier copy is no longer that field. */
  forget(owner: object, name: string): void {
    const loan = this.loans.get(owner)?.get(name);
    if (loan) delete loan.writeBack;
    this.loans.get(owner)?.delete(name);
  }

  enter(owner: object): void {
    this.calls.set(owner, (this.calls.get(owner) ?? 0) + 1);
    if (this.idle.size > 0) this.idle.delete(owner);
  }

  leave(owner: object): void {
    const left = (this.calls.get(owner) as number) - 1;
    if (left > 0) this.calls.set(owner, left);
    else this.calls.delete(owner);
    const loans = this.loans.size > 0 ? this.loans.get(owner) : undefined;
    if (!loans) return;
    if (left === 0) this.idle.add(owner);
    else for (const loan of loans.values()) this.writeIfChanged(loan);
  }

  /** Before the host runs. If it runs on an instance, it may look at any of that one's fields. */
  settle(target?: object): void {
    const { recent } = this;
    if (recent.length > 0) this.recent = [];
    for (let index = 0; index < recent.length; index++) {
      const loan = recent[index] as Loan;
      loan.current = false;
      this.writeIfChanged(loan);
    }
    if (!target) return;
    for (const loan of this.loans.get(target)?.values() ?? []) {
      const known = loan.writeBack?.known;
      if (known && sizeOf(known) < SMALL_FIELD) this.writeIfChanged(loan);
    }
  }

  /** Also ends the loans of owners with no call under way. */
  settleAndEnd(): void {
    if (this.idle.size > 0) {
      const ended = [...this.idle].flatMap((owner) => [...(this.loans.get(owner)?.values() ?? [])]);
      for (const owner of this.idle) this.loans.delete(owner);
      this.idle.clear();
      this.recent = [...new Set([...this.recent, ...ended])];
    }
    this.settle();
  }

  private async settleSoon(): Promise<void> {
    await undefined;
    this.settleAndEnd();
  }

  private writeIfChanged({ value, writeBack }: Loan): void {
    if (!writeBack) return;
    const now = this.snapshot(value);
    if (same(now, writeBack.known)) return;
    writeBack.known = now;
    writeBack.write(value);
  }

  private snapshot(value: unknown): Packet {
    return encode(Kind.NOTICE, 0, [value], {
      ...this.endpoint.boundary,
      refer: (object) => {
        if (!this.identities.has(object)) this.identities.set(object, ++this.lastIdentity);
        return { kind: 0, id: this.identities.get(object) as number, detail: "" };
      },
    });
  }
}
