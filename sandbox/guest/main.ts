import { Kind } from "../wire/messages.ts";
import { idOf, kindOf } from "../wire/packet.ts";
import { confineToTurns } from "./confine.ts";
import { createKernel } from "./create-kernel.ts";
import { Endpoint } from "./endpoint.ts";
import { type Callback, createGate, type Enter } from "./gate.ts";
import { Instances } from "./instances.ts";
import { installPlatform } from "./platform/index.ts";
import { pluginOperations } from "./plugin-operations.ts";

/** Sets up a new isolate, and returns the function through which the runner enters it. */
export function boot(callback: Callback, memoryLimit: number): Enter {
  // The runner has the engine put this in the context. It is not for the plugin.
  const { gc } = globalThis;
  if (!Reflect.deleteProperty(globalThis, "gc")) globalThis.gc = undefined;
  const { enter, post, bundle } = createGate(callback, (packet) => {
    if (kindOf(packet) !== Kind.TIMER_FIRE) return endpoint.receive(packet);
    fireTimer(idOf(packet));
    return undefined;
  });
  const endpoint: Endpoint = new Endpoint(post);
  const { kernel, fireTimer } = createKernel(endpoint, post, memoryLimit);
  const instances = new Instances(endpoint);
  confineToTurns(kernel);
  endpoint.instances = instances;
  endpoint.platform = installPlatform(kernel);
  endpoint.operations = {
    ...endpoint.references.operations,
    ...pluginOperations(kernel, endpoint.platform, instances, bundle),
    collect() {
      gc?.();
      endpoint.references.tidy(true);
    },
  };
  return enter;
}
