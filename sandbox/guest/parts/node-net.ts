import { isIP, isIPv4, isIPv6 } from "./node-net/addresses.ts";
import { checkServerIdentity } from "./node-net/identity.ts";
import { connectArguments, Socket } from "./node-net/socket.ts";
import { connectTls, SecureContext, TLSSocket } from "./node-net/tls-socket.ts";
import { unsupported } from "./support/errors.ts";

export { Channel } from "./node-net/channel.ts";
export { UpgradedSocket } from "./node-net/upgraded-socket.ts";

function connect(...args: unknown[]): Socket {
  const [options] = connectArguments(args);
  const socket = new Socket(options);
  return (options.timeout ? socket.setTimeout(options.timeout) : socket).connect(...args);
}

export const net = {
  ...unsupported("net", "BlockList Server SocketAddress createServer"),
  Socket,
  Stream: Socket,
  connect,
  createConnection: connect,
  isIP,
  isIPv4,
  isIPv6,
  // The host tries each of a name's addresses, as its own Node does.
  getDefaultAutoSelectFamily: (): boolean => true,
  getDefaultAutoSelectFamilyAttemptTimeout: (): number => 250,
  setDefaultAutoSelectFamily(): void {},
  setDefaultAutoSelectFamilyAttemptTimeout(): void {},
};

export const tls = {
  ...unsupported("tls", "Server createServer getCACertificates getCiphers setDefaultCACertificates"),
  DEFAULT_MIN_VERSION: "TLSv1.2",
  DEFAULT_MAX_VERSION: "TLSv1.3",
  SecureContext,
  TLSSocket,
  checkServerIdentity,
  connect: connectTls,
  createSecureContext: (options?: ConstructorParameters<typeof SecureContext>[0]) =>
    new SecureContext(options),
};
