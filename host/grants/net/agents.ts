import http from "node:http";
import https from "node:https";
import type { Socket } from "node:net";
import type { PowerContext } from "../types.ts";

const SPARE_SOCKET_MS = 4000;

/** How a connection reaches its server: straight, through a proxy's tunnel, or by a proxy that forwards requests. */
export type Way = "direct" | "tunnel" | "forward";

/** An option of a request that is not direct: makes the connection that a new socket runs over. */
export interface Opening {
  open?: (() => Promise<Socket>) | undefined;
}

type Connect = (
  options: http.ClientRequestArgs & Opening & { socket?: Socket },
  done?: (error: unknown, socket?: Socket) => void,
) => unknown;

/** The agents of one isolate: no proxy that Node picks, and no socket opened under another plugin's grants. */
export function createAgents({ limits, closed }: PowerContext): (protocol: string, way: Way) => http.Agent {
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
    const connect = agent.createConnection.bind(agent) as Connect;
    const createConnection: Connect = (options, done) => {
      if (!options.open) return connect(options, done);
      const over = (socket: Socket): Socket =>
        isSecure ? (connect({ ...options, socket }) as Socket) : socket;
      options
        .open()
        .then(over)
        .then((socket) => done?.(null, socket), done);
      return undefined;
    };
    return Object.assign(agent, { createConnection });
  }

  return (protocol, way) => {
    const agent = agents.get(protocol + way) ?? create(protocol === "https:");
    agents.set(protocol + way, agent);
    return agent;
  };
}
