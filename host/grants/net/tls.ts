import { createPrivateKey } from "node:crypto";
import { isIP, type Socket } from "node:net";
import { connect, createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import { NATIVE_BYTES } from "../../../sandbox/wire/limits.ts";
import { ArgumentError, asChoice, asRecord, asString } from "../arguments.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { meteredTls } from "./arrivals.ts";
import type { Exchange } from "./exchange.ts";
import { untilReady } from "./tcp.ts";

const VERSIONS = ["TLSv1.2", "TLSv1.3"] as const;
// With no "@", so that OpenSSL's security level stays the host's.
const CIPHERS = /^[\w:!+, -]{1,2048}$/;
const SERVER_NAME = /^[!-~]{0,255}$/;
const PROTOCOL = /^[!-~]{1,64}$/;
const MOST_PROTOCOLS = 16;
const KEY_FIELDS = ["kty", "crv", "n", "e", "d", "p", "q", "dp", "dq", "qi", "x", "y"];
const KEY_FIELD = new RegExp(`^[\\w-]{1,${Math.ceil((NATIVE_BYTES.keyNumber * 4) / 3)}}$`);

function matching(value: unknown, name: string, pattern: RegExp): string {
  if (pattern.test(asString(value, name))) return value as string;
  throw new ArgumentError(name, `text that matches ${pattern}`);
}

function readCertificates({ plugin, limits }: PowerContext, value: unknown, name: string): string {
  const text = asString(value, name);
  if (text.length <= limits.certificateBytes && text.split("-----BEGIN").length <= limits.certificates + 1)
    return text;
  const most = `${limits.certificates} certificates or ${formatBytes(limits.certificateBytes)}`;
  throw overLimit(plugin, `gave more than ${most} as the TLS option ${name}.`);
}

/** A JWK, whose numbers can be bounded before any is used. The other formats can hide any amount of work. */
function readKey(value: unknown): Record<string, string> {
  const key = asRecord(value, "key");
  const fields = KEY_FIELDS.filter((field) => key[field] !== undefined);
  return Object.fromEntries(fields.map((field) => [field, matching(key[field], `key.${field}`, KEY_FIELD)]));
}

function readProtocols(value: unknown): string[] {
  if (!Array.isArray(value) || value.length > MOST_PROTOCOLS)
    throw new ArgumentError("ALPNProtocols", `a list of at most ${MOST_PROTOCOLS} names`);
  return [...value].map((protocol) => matching(protocol, "ALPNProtocols", PROTOCOL));
}

function describe(socket: TLSSocket): object {
  const { authorized, authorizationError, alpnProtocol } = socket;
  const [certificate, cipher, protocol] = [
    socket.getPeerCertificate(),
    socket.getCipher(),
    socket.getProtocol(),
  ];
  return { authorized, authorizationError, alpnProtocol, certificate, cipher, protocol };
}

/**
 * Starts TLS on a plugin's TCP socket. Only the options read here reach Node, so a plugin can name no file, engine,
 * session or identity of the host's. The guest compares the certificate with the server's name.
 */
export function createSecurer(
  context: PowerContext,
): (plain: Socket, options: unknown, life: Exchange) => Promise<{ socket: TLSSocket; session: object }> {
  // A pool's connections share their options, and a bundle of authorities is slow to read.
  let last: { settings: string; secureContext: SecureContext } | undefined;

  function contextFor({
    ca,
    cert,
    key,
    ciphers,
    minVersion,
    maxVersion,
  }: Record<string, unknown>): SecureContext {
    const checked = {
      ...(ca !== undefined && { ca: readCertificates(context, ca, "ca") }),
      ...(cert !== undefined && { cert: readCertificates(context, cert, "cert") }),
      ...(ciphers !== undefined && { ciphers: matching(ciphers, "ciphers", CIPHERS) }),
      minVersion: asChoice(minVersion ?? VERSIONS[0], "minVersion", VERSIONS),
      maxVersion: asChoice(maxVersion ?? VERSIONS[1], "maxVersion", VERSIONS),
    };
    const jwk = key === undefined ? undefined : readKey(key);
    const settings = JSON.stringify([checked, jwk]);
    if (last?.settings === settings) return last.secureContext;
    const pem = jwk && createPrivateKey({ key: jwk, format: "jwk" }).export({ type: "pkcs8", format: "pem" });
    const secureContext = createSecureContext({ ...checked, key: pem });
    last = { settings, secureContext };
    return secureContext;
  }

  function start(plain: Socket, value: unknown): TLSSocket {
    const options = asRecord(value, "options");
    if (plain.destroyed || plain.readableEnded || plain.writableEnded)
      throw Object.assign(new Error("The socket closed before TLS began."), { code: "ECONNRESET" });
    const servername = matching(options.servername ?? "", "servername", SERVER_NAME);
    const settings = {
      secureContext: contextFor(options),
      servername: isIP(servername) ? "" : servername,
      ALPNProtocols: readProtocols(options.ALPNProtocols ?? []),
      rejectUnauthorized: options.rejectUnauthorized !== false,
      checkServerIdentity: () => undefined,
    };
    // Whoever read the plain socket gets no more of it.
    plain.removeAllListeners("data");
    return meteredTls(context.meter, plain, (socket) => connect({ ...settings, socket }));
  }

  return async (plain, options, life) => {
    const socket = context.meter.timed(() => start(plain, options));
    await untilReady(context, socket, "secureConnect", life);
    return { socket, session: context.meter.timed(() => describe(socket)) };
  };
}
