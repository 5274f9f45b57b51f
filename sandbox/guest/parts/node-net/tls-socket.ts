import { Buffer } from "node:buffer";
import { codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import type { Channel } from "./channel.ts";
import { type Certificate, checkServerIdentity } from "./identity.ts";
import { type ConnectOptions, connectArguments, type Done, Socket } from "./socket.ts";

interface TlsOptions extends ConnectOptions {
  socket?: unknown;
  servername?: string;
  secureContext?: SecureContext;
  checkServerIdentity?: typeof checkServerIdentity;
  ALPNProtocols?: string[] | Uint8Array;
}

interface Session {
  authorized: boolean;
  authorizationError: string | null;
  alpnProtocol: string | false;
  certificate: Certificate;
  cipher: object;
  protocol: string;
}

/** Each decides whom the connection trusts or who it claims to be, so none may be ignored. */
const UNSUPPORTED_OPTIONS = ["pfx", "crl", "pskCallback", "clientCertEngine", "privateKeyEngine", "sigalgs"];

function pemOf(value: unknown): string | undefined {
  return value
    ? [value]
        .flat()
        .map((item) => Buffer.from(item as string).toString())
        .join("\n")
    : undefined;
}

/** The host takes a key only as a JWK. */
function jwkOf({ key, passphrase }: TlsOptions): object | undefined {
  const [first] = [key].flat() as ({ pem?: string; passphrase?: string } | undefined)[];
  if (!first) return undefined;
  const { crypto } = kernel.part("node-crypto") as { crypto: typeof import("node:crypto") };
  const given = {
    key: first.pem ?? (first as string),
    passphrase: first.passphrase ?? (passphrase as string),
  };
  return crypto.createPrivateKey(given).export({ format: "jwk" });
}

/** The settings of a connection, as the host takes them. */
export class SecureContext {
  readonly context: object;

  constructor(options: TlsOptions = {}) {
    const unsupported = UNSUPPORTED_OPTIONS.find((name) => options[name]);
    if (unsupported) throw notSupported(`The TLS option ${unsupported}`);
    this.context = {
      ca: pemOf(options.ca),
      cert: pemOf(options.cert),
      key: jwkOf(options),
      ciphers: options.ciphers || undefined,
      // Older versions are never offered.
      minVersion: options.minVersion === "TLSv1.3" ? "TLSv1.3" : undefined,
      maxVersion: options.secureProtocol?.toString().startsWith("TLSv1_2") ? "TLSv1.2" : options.maxVersion,
    };
  }
}

/** TLS over a TCP socket. The host does the handshake and the encryption. */
export class TLSSocket extends Socket {
  readonly encrypted = true;
  authorized = false;
  authorizationError: string | null = null;
  alpnProtocol: string | false | null = null;
  servername: string | false;
  #session: Session | undefined;

  /** Unlike Node's, one that is constructed checks the certificate too, as one from `tls.connect` does. */
  constructor(given?: unknown, options: TlsOptions = {}) {
    const plain = given ?? new Socket({ allowHalfOpen: options.allowHalfOpen });
    if (!(plain instanceof Socket) || plain instanceof TLSSocket)
      throw notSupported("TLS over a stream that is not a TCP socket");
    if (options.isServer) throw notSupported("A TLS server");
    const { servername = "", rejectUnauthorized, ALPNProtocols } = options;
    if (ALPNProtocols && !Array.isArray(ALPNProtocols)) throw notSupported("ALPNProtocols as bytes");
    const { context } = options.secureContext ?? new SecureContext(options);
    super({ ...options, allowHalfOpen: plain.allowHalfOpen });
    this._parent = plain;
    this.servername = servername || false;
    this.connecting = plain.pending;
    const isGone = plain.destroyed || plain.writableEnded;
    if (isGone) this.destroy(codedError(Error, "ECONNRESET", "The socket closed before TLS began."));
    if (isGone) return;
    plain.on("error", (error) => this.destroy(error)).on("close", () => this.destroy());
    plain._handOver((channel) => {
      const { remoteAddress, remotePort, remoteFamily } = plain;
      const wasConnecting = this.connecting;
      Object.assign(this, { remoteAddress, remotePort, remoteFamily, connecting: false });
      const settings = { ...context, servername: servername || "", ALPNProtocols, rejectUnauthorized };
      channel.ask<Session>("secure", settings, (error, session) => {
        if (error || this.destroyed) this.destroy(error ?? undefined);
        else this.#verify(channel, session, options);
      });
      if (wasConnecting) this.emit("connect");
    });
  }

  override connect(...args: unknown[]): this {
    const [options, listener] = connectArguments(args);
    this._parent?.connect(options);
    return listener ? this.once("connect", listener) : this;
  }

  /** Only the server's own certificate: its chain stays in the host. */
  getPeerCertificate(): object {
    return this.#session?.certificate ?? {};
  }

  getCipher(): object | undefined {
    return this.#session?.cipher;
  }

  getProtocol(): string | null {
    return this.#session?.protocol ?? null;
  }

  isSessionReused(): boolean {
    return false;
  }

  getSession(): undefined {}

  disableRenegotiation(): void {}

  override _destroy(error: Error | null, done: Done): void {
    this._parent?.destroy();
    super._destroy(error, done);
  }

  /** Nothing is sent before this, so a server under the wrong name gets nothing. */
  #verify(channel: Channel, session: Session, options: TlsOptions): void {
    const name = options.servername || options.host || this._parent?._host || "localhost";
    const check = options.checkServerIdentity ?? checkServerIdentity;
    const mismatch: NodeJS.ErrnoException | undefined = session.authorized
      ? check(name, session.certificate)
      : undefined;
    this.#session = session;
    this.alpnProtocol = session.alpnProtocol;
    this.authorized = session.authorized && !mismatch;
    this.authorizationError = mismatch ? (mismatch.code ?? mismatch.message) : session.authorizationError;
    if (mismatch && options.rejectUnauthorized !== false) {
      this.destroy(mismatch);
      return;
    }
    this._open(channel);
    this.emit("secureConnect");
    this.emit("secure");
  }
}

export function connectTls(...args: unknown[]): TLSSocket {
  const [options, listener]: [TlsOptions, (() => void) | undefined] = connectArguments(args);
  const socket = new TLSSocket(options.socket, options);
  if (listener) socket.once("secureConnect", listener);
  return options.socket ? socket : socket.connect(options).setTimeout(options.timeout ?? 0);
}
