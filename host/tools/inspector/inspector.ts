import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { assetPath } from "../../../sandbox/client/assets.ts";
import type { Channel, ChannelListener } from "../../../sandbox/client/channel.ts";
import type { Origin } from "../../../sandbox/client/origin.ts";
import { debuggerPorts } from "../../grants/net/debugger-ports.ts";
import { errorCode, errorMessage, usageError } from "../../project/errors.ts";
import { printable } from "../../project/text.ts";
import type { IsolateInspector, PluginSpec } from "../../proxies/types.ts";
import type { EndpointData, FromEndpoint, ToEndpoint } from "./messages.ts";
import { Target } from "./target.ts";

/** Node's own, where Chrome looks without being told. */
const DEFAULT_PORT = 9229;

/** Straight to stderr, as Node does it: an event would wait for the end of a synchronous call. */
function say(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

function portOf(given: unknown): number {
  if (given === true) return DEFAULT_PORT;
  if (typeof given === "number" && Number.isInteger(given) && given >= 0 && given <= 65_535) return given;
  throw usageError("`inspect` takes true, or a port from 0 to 65535. With 0, any free port is used.");
}

/** Serves the DevTools protocol for every isolate of one host. */
export class Inspector implements IsolateInspector {
  readonly #worker: Worker;
  readonly #channel: MessagePort;
  readonly #port: number;
  readonly #targets = new Map<string, Target>();
  #waitsFor: ((spec: PluginSpec) => boolean) | undefined;

  private constructor(worker: Worker, channel: MessagePort, port: number) {
    this.#worker = worker;
    this.#channel = channel;
    this.#port = port;
    debuggerPorts.add(port);
    channel.on("message", (message) => this.#receive(message)).unref();
    worker.on("error", (error) => say(`The debugger endpoint has stopped: ${errorMessage(error)}`)).unref();
  }

  static async start(given: unknown, waitsFor?: (spec: PluginSpec) => boolean): Promise<Inspector> {
    const { port1, port2 } = new MessageChannel();
    const workerData: EndpointData = { port: portOf(given), channel: port2 };
    const worker = new Worker(assetPath("inspector.cjs"), {
      workerData,
      transferList: [port2],
      execArgv: [],
    });
    const [port] = await once(worker, "message").catch((error) => {
      const problem = errorCode(error) === "EADDRINUSE" ? "it is in use" : errorMessage(error);
      throw usageError(
        `The debugger endpoint cannot listen on port ${workerData.port}: ${problem}. Give another port, or 0 for any.`,
      );
    });
    say(
      `Warning: plugins can be debugged at http://127.0.0.1:${port}/json. This is for development: any program on this machine can read and change what they hold, and use their grants.`,
    );
    const inspector = new Inspector(worker, port1, port);
    inspector.#waitsFor = waitsFor;
    return inspector;
  }

  open(
    { plugin, tenant }: Origin,
    spec: PluginSpec,
    listener: ChannelListener,
    open: (listener: ChannelListener) => Channel,
  ): Channel {
    const id = randomUUID();
    const title = printable(tenant === undefined ? plugin : `${plugin} for ${tenant}`);
    const waits = this.#waitsFor?.(spec) === true;
    const target = new Target({
      title,
      waits,
      listener,
      open,
      spec,
      say,
      tell: (message) => this.#tell(message),
      poll: () => this.#poll(),
      anyHalted: () => [...this.#targets.values()].some(({ isHalted }) => isHalted),
      ended: () => {
        this.#targets.delete(id);
        this.#tell({ type: "remove", target: id });
      },
    });
    this.#targets.set(id, target);
    this.#tell({ type: "add", target: id, title });
    say(`Debugger listening on ws://127.0.0.1:${this.#port}/${id} for ${title}`);
    if (waits) {
      this.#waitsFor = undefined;
      say("Waiting for a debugger. Open chrome://inspect, or attach from your editor.");
    }
    return target.channel;
  }

  async close(): Promise<void> {
    this.#channel.close();
    await this.#worker.terminate();
    debuggerPorts.delete(this.#port);
  }

  #tell(message: ToEndpoint): void {
    this.#channel.postMessage(message);
  }

  #receive(message: FromEndpoint): void {
    this.#targets.get(message.target)?.fromEndpoint(message);
  }

  #poll(): void {
    for (let next = receiveMessageOnPort(this.#channel); next; next = receiveMessageOnPort(this.#channel))
      this.#receive(next.message);
  }
}
