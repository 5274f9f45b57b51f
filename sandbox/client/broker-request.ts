import type { MessagePort } from "node:worker_threads";
import type { PortEnd } from "../wire/port-line.ts";

export interface Command {
  path: string;
  args: string[];
  options: { cwd: string; env: NodeJS.ProcessEnv; windowsHide: true };
}

/** Asks the host's broker thread to start a runner. */
export interface BrokerRequest {
  command: Command;
  channel: PortEnd;
  stderr: PortEnd;
  /** The broker closes this when the runner is gone. */
  life: MessagePort;
  /** Shared words, each 0 until the broker sets it. */
  state: Int32Array;
}

export const [PID, ENDED] = [0, 1];
export const NO_PID = -1;
export const Ending = { BY_SIGSYS: 1, OTHERWISE: 2 } as const;
