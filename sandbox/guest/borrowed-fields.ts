import { encode } from "../wire/encode.ts";
import { Kind, type Packet } from "../wire/messages.ts";
import type { Endpoint } from "./endpoint.ts";

interface Loan {
  value: unknown;
  /** Set for a value that can be changed in place and may be written back. */
  writeBack?: { original: Packet; write(value: unknown): void };
}

function sameBytes(a: ArrayBuffer | undefined, b: ArrayBuffer | undefined): boolean {
  if (!a || !b) return a === b;
  const other = new Uint8Array(b);
  return new Uint8Array(a).every((byte, index) => byte === other[index]);
}

/**
 * The host keeps its fields, and a plugin reads copies. A copy is reused until the host runs again, and is written
 * back then if it was changed, so that `this.items.push(x)` works.
 */
export class BorrowedFields {
  private readonly endpoint: Endpoint;
  private loans: Map<object, Map<string, Loan>> | undefined;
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
    const known = this.loans?.get(owner)?.get(name);
    if (known) return known.value;
    const value = fetch();
    const loan: Loan = { value };
    if (write && typeof value === "object" && value !== null)
      loan.writeBack = { original: this.snapshot(value), write };
    if (!this.loans) void this.settleSoon();
    this.loans ??= new Map();
    this.loans.set(owner, (this.loans.get(owner) ?? new Map()).set(name, loan));
    return value;
  }

  settle(): void {
    const { loans } = this;
    if (!loans) return;
    this.loans = undefined;
    for (const fields of loans.values()) {
      for (const { value, writeBack } of fields.values()) {
        if (!writeBack) continue;
        const { text, bytes } = this.snapshot(value);
        if (text !== writeBack.original.text || !sameBytes(bytes, writeBack.original.bytes))
          writeBack.write(value);
      }
    }
  }

  private async settleSoon(): Promise<void> {
    await undefined;
    this.settle();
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
