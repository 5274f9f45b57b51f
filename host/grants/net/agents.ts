import http from "node:http";
import https from "node:https";
import { connect, type NetConnectOpts, type Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import type { PowerContext } from "../types.ts";
import { metered, meteredTls } from "./arrivals.ts";

const SPARE_SOCKET_MS = 4000;

/** How a connection reaches its server: straight, through a proxy's tunnel, or by a proxy that forwards requests. */
export type Way = "direct" | "tunnel" | "forward";

/** An option of a request that is not direct: makes the connection that a new socket runs over. */
export interface Opening {
  open?: (() => Promise<Socket>) | undefined;
}

type Done = (error: unknown, socket?: Socket) => void;

/** The agents of one isolate: no proxy that Node picks, and no socket opened under another plugin's grants. */
export function createAgents({
  limits,
  meter,
  closed,
}: PowerContext): (protocol: string, way: Way) => http.Agent {
  // One for each way, so that a connection to the proxy never passes for one that the address rules allowed.
  const agents = new Map<string, http.Agent>();
  closed.addEventListener("abort", () => {
    for (const agent of agents.values()) agent.destroy();
  });

  function create(isSecure: boolean): http.Agent {
    const agent = new (isSecure ? https : http).Agent({ keepAlive: true, timeout: SPARE_SOCKET_MS });
    // Node caps spare sockets for each host only, and a wildcard grant has any number of hosts.
    agent.on("free", (socket) => {
      if (Object.values(agent.freeSockets).flat().length > limits.openRequests) socket.destroy();
    });
    // The agent's own way to connect, which resumes its TLS sessions.
    const startTls = agent.createConnection.bind(agent) as (options: object) => TLSSocket;

    function createConnection(options: NetConnectOpts & Opening, done: Done): Socket | undefined {
      const over = (plain: Socket): Socket => {
        // A pending call keeps Node alive; a request that nobody waits for must not.
        metered(meter, plain.unref());
        return isSecure ? meteredTls(meter, plain, (socket) => startTls({ ...options, socket })) : plain;
      };
      if (!options.open) return over(connect(options));
      options
        .open()
        .then(over)
        .then((socket) => done(null, socket), done);
      return undefined;
    }
    return Object.assign(agent, { createConnection });
  }

  return (protocol, way) => {
    const agent = agents.get(protocol + way) ?? create(protocol === "https:");
    agents.set(protocol + way, agent);
    return agent;
  };
}
