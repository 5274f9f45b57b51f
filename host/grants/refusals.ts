import { OffshootError } from "../../sdk/errors.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import { printable } from "../project/text.ts";
import { splitSecret } from "./permissions.ts";
import type { PowerOptions } from "./types.ts";

/** Which of the two lists name what the plugin tried to use. It needs both. */
export interface Standing {
  requested: boolean;
  granted: boolean;
}

export interface Attempt {
  power: keyof Permissions;
  /** What it tried to use, for the `denied` event. */
  target: string;
  /** Follows "may not". */
  action: string;
}

/** A plugin's text, short and safe to print. */
export function shown(text: string): string {
  return printable(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}

/** Denies an attempt. `explanation` is one or more whole sentences. */
export function refusal(options: PowerOptions, attempt: Attempt, explanation: string): OffshootError {
  const message = `${shown(options.plugin)} may not ${shown(attempt.action)}. ${explanation}`;
  return options.deny(attempt.power, shown(attempt.target), message);
}

function lineFor(power: keyof Permissions, entry: string): string {
  if (power === "storage") return "storage: true";
  if (power !== "secrets") return `${power}: [${JSON.stringify(entry)}]`;
  const [name, host] = splitSecret(entry);
  return `secrets: { ${name}: [${JSON.stringify(host)}] }`;
}

/** The lines that would allow `entry`, as a sentence. */
export function remedy(
  { plugin, optionsOf }: PowerOptions,
  power: keyof Permissions,
  entry: string,
  standing: Standing,
): string {
  const line = lineFor(power, shown(entry));
  const places = [];
  if (!standing.granted)
    places.push(
      optionsOf
        ? `to \`grants\` in the options of ${optionsOf}`
        : `under grants.${shown(plugin)} in offshoot.yml`,
    );
  if (!standing.requested)
    places.push(`to the plugin's permissions, then ${optionsOf ? "build" : "install or load"} it again`);
  return `To allow it, add \`${line}\` ${places.join(" and ")}.`;
}

/** Throws, naming the line that is missing, unless the attempt was both requested and granted. */
export function demand(options: PowerOptions, attempt: Attempt, standing: Standing): void {
  if (standing.requested && standing.granted) return;
  throw refusal(options, attempt, remedy(options, attempt.power, attempt.target, standing));
}

/** `excess` follows the plugin's name. */
export function overLimit(plugin: string, excess: string): OffshootError {
  return new OffshootError("ERR_PLUGIN_LIMIT", `${shown(plugin)} ${excess}`, { plugin });
}

export function ended(plugin: string): OffshootError {
  return new OffshootError("ERR_PLUGIN_STALE", `The isolate of ${shown(plugin)} has ended.`, { plugin });
}

export function formatBytes(bytes: number): string {
  const megabytes = bytes / 1024 / 1024;
  return Number.isInteger(megabytes) ? `${megabytes} MB` : `${bytes} bytes`;
}
