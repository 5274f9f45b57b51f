// Every operation that a guest and the host can ask of each other. This file holds no logic.
import type { InspectedClass } from "../../sdk/inspect-classes.ts";
import type { MemberAction, Setup, StubShape } from "./messages.ts";

/** Pairs of an id and the number of times that it was received, for what one side has dropped. */
export type Dropped = unknown[];

/** What either side may do with what the other has lent it. */
export interface LoanOperations {
  apply(fn: number, args: unknown[]): unknown;
  await(promise: number): unknown;
  /** Up to `ahead` items may come before the result, as the text and bytes of one packet in `batch`. */
  next(iterable: number, sent: unknown, ahead: number): Promise<IteratorResult<unknown>>;
  batch(iterable: number, text: string, bytes: unknown): void;
  return(iterable: number): Promise<void>;
  release(loans: Dropped): void;
  abort(signal: number, reason?: unknown): void;
  forget(signals: Dropped): void;
}

/** A guest's use of instances and classes, which host/proxies holds to the markers. */
export interface ProxyOperations {
  /** The members of the pluggable with this key. */
  describe(key: string): StubShape | null;
  /**
   * `super()`: makes the host's half of an instance. Gives the names of its unmarked fields. `hasOnlyMethods` says that
   * constructing the class runs none of the plugin's code.
   */
  pair(id: number, className: string, ticket: unknown, args: unknown[], hasOnlyMethods: unknown): string[];
  /**
   * An instance's own properties have changed. Each change is an OwnMember. With a ticket, a refusal fails that
   * construction, so the guest need not wait to hear of it.
   */
  define(id: number, changes: unknown[], ticket?: unknown): void;
  drop(instances: Dropped): void;
  /** `target` is an instance, or its id. */
  member(action: MemberAction, target: unknown, name: string, args: unknown[]): unknown;
  /** `target` is a pluggable's key, and the name of the plugin's class that the use went through, or null. */
  static(action: MemberAction, target: unknown[], name: string, args: unknown[]): unknown;
  /** The classes of the plugins that it depends on, and the construction of one. */
  discover(pluggable: unknown): { name: string; pluggable: string }[];
  new: (pluggable: string, className: string, args: unknown[]) => unknown;
}

/** The powers, which host/grants holds to the grants. Each checks the arguments that are `unknown` here. */
export interface PowerOperations {
  env(): Record<string, string | undefined>;
  services(): string[];
  service(name: string, ...args: unknown[]): unknown;
  fetch(request: unknown): Promise<unknown>;
  /** Opens or uses the socket with this number: a TCP connection, or a WebSocket. */
  socket(action: string, id: number, argument: unknown): Promise<unknown>;
  fs(name: string, path: string, options: unknown): Promise<unknown>;
  fsSync(name: string, path: string, options: unknown): unknown;
  storage(method: string, key?: unknown, value?: unknown): Promise<unknown>;
}

/** What a guest may ask of the host. */
export interface HostOperations extends LoanOperations, ProxyOperations, PowerOperations {}

/** An instance, or the name of a class. */
type Target = object | string;

/** What the host may ask of a guest. Whatever comes back is hostile, so the host takes every result as `unknown`. */
export interface GuestOperations extends LoanOperations {
  /** Runs the bundle, which its runner has given it. */
  load(setup: Setup): Promise<void>;
  /** The classes that these bundle entries export, and the functions that one does. */
  inspect(entries: string[]): InspectedClass[];
  functions(entry: string): string[];
  /** The ticket comes back in `pair`. */
  construct(className: string, ticket: number, args: unknown[]): unknown;
  call(target: Target, name: string, args: unknown): unknown;
  get(target: Target, name: string, unused?: unknown): unknown;
  set(target: Target, name: string, value: unknown): void;
  /** Calls an export, or a static method of one. The receiver comes with its class's key and its unmarked fields. */
  callExport(
    entry: string,
    path: string[],
    receiver: [self?: object, unmarked?: [key: string, names: string[]] | undefined],
    args: unknown[],
  ): unknown;
  dispose(instance: object): void;
  drop(instances: Dropped): void;
  /** Collects its garbage, and releases what it has dropped. */
  collect(): void;
}

/** A public or private key, as the members of its JSON Web Key. */
export type Jwk = Record<string, string>;

export interface AesRequest {
  mode: string;
  encrypt: boolean;
  key: Uint8Array;
  iv: Uint8Array;
  /** For CBC and ECB. */
  padding?: boolean;
  /** For GCM, whose tag follows the ciphertext. */
  additional?: Uint8Array;
  tagBytes?: number;
}

export interface SignatureRequest {
  key: Jwk;
  hash: string | undefined;
  /** Set for RSA-PSS. */
  saltLength: number | undefined;
  /** ECDSA's two numbers in DER, and not side by side. */
  der?: boolean;
}

/** What a guest may ask of its runner. The arguments are copies, which sandbox/runner/natives checks and bounds. */
export interface Natives {
  "aes.run"(request: AesRequest, data: Uint8Array): Uint8Array;
  "brotli.compress"(data: Uint8Array, quality: number): Uint8Array;
  "brotli.decompress"(data: Uint8Array): Uint8Array;
  /** Milliseconds from an arbitrary start. */
  "clock.now"(): number;
  "key.agree"(privateKey: Jwk, publicKey: Jwk): Uint8Array;
  "key.fromDer"(format: "spki" | "pkcs8", der: Uint8Array): Jwk;
  /** Checks a key, and gives back only the members that make it. */
  "key.fromJwk"(jwk: Record<string, unknown>): Jwk;
  "key.fromPoint"(curve: string, point: Uint8Array): Jwk;
  "key.generate"(curve: string): Jwk;
  "key.isPrime"(candidate: Uint8Array): boolean;
  "key.toDer"(key: Jwk): Uint8Array;
  "random.bytes"(length: number): Uint8Array;
  /** Encrypts with a public key, or decrypts with a private one. */
  "rsa.oaep"(request: { key: Jwk; hash: string; label: Uint8Array }, data: Uint8Array): Uint8Array;
  "signature.create"(request: SignatureRequest, data: Uint8Array): Uint8Array;
  "signature.verify"(request: SignatureRequest, data: Uint8Array, signature: Uint8Array): boolean;
}

export type NativeName = keyof Natives;
export type HostOperation = keyof HostOperations;
export type GuestOperation = keyof GuestOperations;
export type HostArguments<Name extends HostOperation> = Parameters<HostOperations[Name]>;
export type GuestArguments<Name extends GuestOperation> = Parameters<GuestOperations[Name]>;
