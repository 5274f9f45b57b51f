import { Buffer } from "node:buffer";
import { codedError, notSupported, unsupported } from "../support/errors.ts";
import { inputBytes } from "../support/node-style.ts";
import { Der, type Element, members, readElement } from "./der.ts";
import { Hash } from "./hashing.ts";
import { createPublicKey, type KeyObject } from "./key-object.ts";
import { verify } from "./key-pairs.ts";

// The keys are object identifiers, in hex.
const ATTRIBUTES: Record<string, string> = {
  ...{
    "550403": "CN",
    "550404": "SN",
    "550405": "serialNumber",
    "550406": "C",
    "550407": "L",
    "550408": "ST",
  },
  ...{
    "550409": "street",
    "55040a": "O",
    "55040b": "OU",
    "55040c": "title",
    "550411": "postalCode",
    "55042a": "GN",
  },
  ...{ "2a864886f70d010901": "emailAddress", "0992268993f22c640101": "UID", "0992268993f22c640119": "DC" },
};
const SIGNATURE_HASHES: Record<string, string | null> = {
  ...{ "2a864886f70d010105": "sha1", "2a864886f70d01010b": "sha256", "2a864886f70d01010c": "sha384" },
  ...{ "2a864886f70d01010d": "sha512", "2a8648ce3d040302": "sha256", "2a8648ce3d040303": "sha384" },
  ...{ "2a8648ce3d040304": "sha512", "2b6570": null },
};
/** UTF8String, PrintableString and IA5String. */
const TEXT_TAGS = [12, 19, 22];
const UTC_TIME = 23;

const hexOf = (element: Element | undefined): string => element?.content.toString("hex") ?? "";

/** As OpenSSL prints a name: an attribute a line, escaped so that a value cannot pass for another attribute. */
function nameOf(name: Element | undefined): string {
  const attribute = (pair: Element): string => {
    const [type, value] = members(pair);
    const key = ATTRIBUTES[hexOf(type)];
    if (!key || !value || !TEXT_TAGS.includes(value.tag))
      throw notSupported("Printing this certificate's name");
    const escaped = value.content.toString().replace(/[,+"\\<>;]|^[# ]| $/g, "\\$&");
    return `${key}=${escaped.replace(/[^ -~\u0080-\uffff]/g, (control) => `\\${Buffer.from(control).toString("hex").toUpperCase()}`)}`;
  };
  return members(name)
    .map((set) =>
      members({ ...set, tag: Der.SEQUENCE })
        .map(attribute)
        .join(" + "),
    )
    .join("\n");
}

function dateOf({ tag, content }: Element): Date {
  const text = content.toString();
  const century = tag !== UTC_TIME ? "" : text < "50" ? "20" : "19";
  return new Date((century + text).replace(/^(.{4})(..)(..)(..)(..)(..)/, "$1-$2-$3T$4:$5:$6"));
}

function printed(date: Date): string {
  const [, day, month, year, time] = date.toUTCString().split(" ");
  return `${month} ${String(Number(day)).padStart(2)} ${time} ${year} GMT`;
}

/** A certificate's key, names, dates and signature. What rests on its extensions throws. */
export class X509Certificate {
  readonly raw: Buffer;
  readonly #parts: Element[];
  /** Serial number, algorithm, issuer, validity, subject and key. */
  readonly #fields: Element[];

  constructor(given: unknown) {
    const bytes = Buffer.from(inputBytes(given, "buffer"));
    const pem = /-----BEGIN CERTIFICATE-----([^-]*)-----END/.exec(bytes.toString("latin1"))?.[1];
    try {
      this.raw = readElement(pem === undefined ? bytes : Buffer.from(pem, "base64")).whole;
      this.#parts = members(readElement(this.raw));
      const fields = members(this.#parts[0]);
      this.#fields = fields[0]?.tag === Der.FIRST_OPTION ? fields.slice(1) : fields;
      members(this.#fields[5]);
    } catch {
      throw codedError(Error, "ERR_OSSL_PEM_NO_START_LINE", "The data is not a certificate.");
    }
  }

  get serialNumber(): string {
    return hexOf(this.#fields[0])
      .replace(/^00(?=.)/, "")
      .toUpperCase();
  }
  get issuer(): string {
    return nameOf(this.#fields[2]);
  }
  get subject(): string {
    return nameOf(this.#fields[4]);
  }
  get validFromDate(): Date {
    return dateOf(members(this.#fields[3])[0] as Element);
  }
  get validToDate(): Date {
    return dateOf(members(this.#fields[3])[1] as Element);
  }
  get validFrom(): string {
    return printed(this.validFromDate);
  }
  get validTo(): string {
    return printed(this.validToDate);
  }
  get publicKey(): KeyObject {
    return createPublicKey({ key: this.#fields[5]?.whole, format: "der", type: "spki" });
  }
  get fingerprint(): string {
    return this.#fingerprint("sha1");
  }
  get fingerprint256(): string {
    return this.#fingerprint("sha256");
  }
  get fingerprint512(): string {
    return this.#fingerprint("sha512");
  }

  verify(key: KeyObject): boolean {
    const [signed, algorithm, signature] = this.#parts;
    const hash = SIGNATURE_HASHES[hexOf(members(algorithm)[0])];
    if (hash === undefined) throw notSupported("This certificate's kind of signature");
    if (!this.#fields[1]?.whole.equals((algorithm as Element).whole)) return false;
    return verify(hash, signed?.whole, key, signature?.content.subarray(1)) as boolean;
  }

  toString(): string {
    const lines = this.raw.toString("base64").replace(/.{1,64}/g, "$&\n");
    return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
  }

  toJSON(): string {
    return this.toString();
  }

  #fingerprint(hash: string): string {
    return (new Hash(hash).update(this.raw).digest("hex") as string).toUpperCase().replace(/..(?!$)/g, "$&:");
  }

  static {
    const methods = "checkEmail checkHost checkIP checkIssued checkPrivateKey toLegacyObject";
    Object.assign(this.prototype, unsupported("X509Certificate", methods));
    for (const [name, get] of Object.entries(
      unsupported("X509Certificate", "ca infoAccess keyUsage subjectAltName"),
    ))
      Object.defineProperty(this.prototype, name, { get });
  }
}
