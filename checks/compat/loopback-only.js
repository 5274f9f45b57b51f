// Preloaded where a case runs in plain Node, so that a client that ignores the mock's address reaches nobody.
import { Socket } from "node:net";

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [options] = args.flat();
  if (options?.host !== "127.0.0.1")
    throw new Error(`A case may connect only to its mock, not to ${options?.host}.`);
  return connect.apply(this, args);
};
