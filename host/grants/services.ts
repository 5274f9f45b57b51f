import { OffshootError } from "../../sdk/errors.ts";
import { didYouMean } from "../project/text.ts";
import { asString } from "./arguments.ts";
import { demand, type Standing, shown } from "./refusals.ts";
import { placeholderOf, secretValue } from "./secrets.ts";
import type { PowerOptions, Service } from "./types.ts";

function standing({ requested, granted }: PowerOptions, power: "env" | "services", name: string): Standing {
  return {
    requested: requested[power]?.includes(name) ?? false,
    granted: granted[power]?.includes(name) ?? false,
  };
}

function heldNames(options: PowerOptions, power: "env" | "services"): string[] {
  return (options.requested[power] ?? []).filter((name) => standing(options, power, name).granted);
}

function findService({ services }: PowerOptions, name: string): Service | undefined {
  const service = Object.hasOwn(services, name) ? services[name] : undefined;
  return typeof service === "function" ? service : undefined;
}

/** The granted variables that are set. One that is granted as a secret is a placeholder, whatever `env` says. */
export function readEnvironment(options: PowerOptions): Record<string, string | undefined> {
  const isSecret = (name: string): boolean => Object.hasOwn(options.granted.secrets ?? {}, name);
  const names = [
    ...heldNames(options, "env"),
    ...Object.keys(options.requested.secrets ?? {}).filter(isSecret),
  ];
  return Object.fromEntries(
    names.flatMap((name) => {
      if (isSecret(name)) return secretValue(options, name) ? [[name, placeholderOf(options, name)]] : [];
      return Object.hasOwn(process.env, name) ? [[name, process.env[name]]] : [];
    }),
  );
}

/** The services that the plugin can call. */
export function listServices(options: PowerOptions): string[] {
  return [...new Set(heldNames(options, "services"))].filter((name) => findService(options, name));
}

export function callService(options: PowerOptions, given: unknown, args: unknown[]): unknown {
  const name = asString(given, "name");
  const { plugin, tenant } = options;
  const action = `call the service ${name}`;
  demand(options, { power: "services", target: name, action }, standing(options, "services", name));
  const service = findService(options, name);
  if (service) return service.apply(tenant === undefined ? { plugin } : { plugin, tenant }, args);
  const hint = Object.hasOwn(options.services, name)
    ? " Each service is one function, so give an object's methods one by one."
    : didYouMean(name, listServices(options));
  throw new OffshootError(
    "ERR_OFFSHOOT_USAGE",
    `${shown(plugin)} is granted the service ${shown(name)}, but the application gave no such function to ` +
      `Host.open({ services }).${hint}`,
    { plugin },
  );
}
