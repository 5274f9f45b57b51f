import type { BuildFailure, TransformOptions, TransformResult } from "esbuild";
import { BUNDLE_LIMITS, type BundleLimits } from "../../../../sandbox/wire/limits.ts";
import { megabytes } from "../findings.ts";
import { Refusal } from "../rules.ts";
import { bundlerFailure, throwIfInternal } from "./failure.ts";
import { type Esbuild, Service } from "./service.ts";

const MAX_SERVICES = 3;
const IDLE_MS = 2000;
const WATCH_MS = 25;
/** A build's answer holds the code and its source map. */
const ANSWER_PER_OUTPUT = 3;

const idle = new Map<Service, NodeJS.Timeout>();
const waiting: (() => void)[] = [];
let busy = 0;

async function takeTurn(): Promise<void> {
  if (busy < MAX_SERVICES) busy++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
}

function passTurn(): void {
  const next = waiting.shift();
  if (next) next();
  else busy--;
}

function takeService(): Service {
  for (const [service, timer] of idle) {
    clearTimeout(timer);
    idle.delete(service);
    if (!service.ended) return service;
  }
  return new Service();
}

function keepService(service: Service): void {
  const retire = (): void => {
    idle.delete(service);
    service.stop();
  };
  idle.set(service, setTimeout(retire, IDLE_MS).unref());
}

export function outputTooLarge(limits: BundleLimits): Refusal {
  const limit = megabytes(limits.outputBytes);
  return new Refusal("limit/output-size", `The bundle is larger than ${limit}. Import less.`);
}

/** The process greets before it reads any code, so one that ended in silence was never given the plugin's. */
function crashed({ receivedBytes, spawnError }: Service): Error {
  if (receivedBytes === 0) return bundlerFailure(spawnError ?? "esbuild did not start.");
  return new Refusal(
    "bundle/crash",
    "esbuild crashed on this code. Simplify generated or deeply nested code.",
  );
}

/** Calls `refuse` when the service dies or passes a limit. Returns the function that ends the watch. */
function watch(service: Service, limits: BundleLimits, refuse: (refusal: Error) => void): () => void {
  const advice = "and was stopped. Import less, or simplify generated or deeply nested code.";
  const start = performance.now();
  const atStart = service.usage();
  const maxReceived = service.receivedBytes + limits.outputBytes * ANSWER_PER_OUTPUT;
  let watching = true;
  const check = async (): Promise<void> => {
    const [before, now] = await Promise.all([atStart, service.usage()]);
    const elapsed = performance.now() - start;
    const cpu = (now?.cpuMilliseconds ?? Number.NaN) - (before?.cpuMilliseconds ?? 0);
    // Neither waiting for a core nor working on several at once counts against a plugin.
    const charged = Number.isNaN(cpu) ? elapsed : Math.min(cpu, elapsed);
    if (!watching) return;
    if (service.ended) refuse(crashed(service));
    else if ((now?.residentBytes ?? 0) > limits.memoryBytes) {
      refuse(
        new Refusal("limit/bundle-memory", `Compiling took over ${megabytes(limits.memoryBytes)} ${advice}`),
      );
    } else if (charged > limits.milliseconds) {
      refuse(
        new Refusal("limit/bundle-time", `Compiling took over ${limits.milliseconds / 1000} s ${advice}`),
      );
    } else if (elapsed > limits.wallMilliseconds) {
      const message = `Compiling had not ended after ${limits.wallMilliseconds / 1000} s, and was stopped. Try again when the machine is less busy, or import less.`;
      refuse(new Refusal("limit/bundle-time", message));
    } else if (service.receivedBytes > maxReceived) refuse(outputTooLarge(limits));
    else timer.refresh();
  };
  const timer = setTimeout(check, WATCH_MS);
  return () => {
    watching = false;
    clearTimeout(timer);
  };
}

/**
 * Lends `task` an esbuild process that nothing else is using. Past a limit that process is killed, and the
 * result is a `Refusal`, as it is when the process crashes.
 */
export async function withEsbuild<T>(
  limits: BundleLimits,
  task: (esbuild: Esbuild) => Promise<T>,
): Promise<T> {
  await takeTurn();
  try {
    return await runWatched(takeService(), limits, task);
  } finally {
    passTurn();
  }
}

async function runWatched<T>(
  service: Service,
  limits: BundleLimits,
  task: (esbuild: Esbuild) => Promise<T>,
): Promise<T> {
  let endWatch = (): void => {};
  const overrun = new Promise<never>((_, reject) => {
    endWatch = watch(service, limits, (refusal) => {
      service.stop();
      reject(refusal);
    });
  });
  try {
    return await Promise.race([task(service.api), overrun]);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    if (service.ended) {
      service.stop();
      throw crashed(service);
    }
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw bundlerFailure(error);
    throwIfInternal(errors);
    throw error;
  } finally {
    endWatch();
    if (!service.ended) keepService(service);
  }
}

/** esbuild's `transform`, under the limits. Rejects with esbuild's own failure or with a `Refusal`. */
export function transform(text: string, options: TransformOptions): Promise<TransformResult> {
  return withEsbuild(BUNDLE_LIMITS, (esbuild) => esbuild.transform(text, options));
}
