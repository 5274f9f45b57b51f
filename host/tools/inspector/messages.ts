// What the host's thread and the endpoint's thread tell each other. This file holds no logic.
import type { MessagePort } from "node:worker_threads";

export interface EndpointData {
  port: number;
  channel: MessagePort;
}

export type ToEndpoint =
  /** `target` is the unguessable path of one isolate. */
  | { type: "add"; target: string; title: string }
  | { type: "remove"; target: string }
  | { type: "message"; session: number; text: string };

export type FromEndpoint =
  | { type: "open"; target: string; session: number }
  | { type: "message"; target: string; session: number; text: string }
  | { type: "close"; target: string; session: number };
