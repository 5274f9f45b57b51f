import { availablePlugins } from "../host/plugins/sources/folder-names.ts";
import { readManifest } from "../host/project/manifest.ts";
import { findRoot, readProject } from "../host/project/project.ts";
import type { Flag, Syntax } from "./syntax.ts";

/** Tells the shell's script to complete a path by itself. */
const FILES = ":files";

/** A plugin chooses its names. Only those with no character that means anything to a shell or a terminal are offered. */
const PLAIN = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,200}$/u;

type Names = "folders" | "installed" | "members";

/** The commands whose NAME is not any plugin's folder. */
const NAMES: Record<string, Names | "none"> = {
  new: "none",
  outdated: "installed",
  uninstall: "installed",
  verify: "installed",
};

/** Reads the manifest and lists the plugins folder. It runs no code of the project's, and writes nothing. */
function namesInProject(kind: Names): string[] {
  try {
    const project = readProject(findRoot(process.cwd(), false));
    if (kind === "folders") return availablePlugins(project);
    const { plugins } = readManifest(project);
    if (kind === "installed") return [...plugins.keys()];
    const classes = [...plugins.values()].flatMap((entry) => entry.classes);
    return classes.flatMap(({ name, members }) => members.map((member) => `${name}.${member.name}`));
  } catch {
    // The middle of a command line is no place for an error. The command itself will give it.
    return [];
  }
}

/** The values that an option's description lists, as in "error (the default), warning or note". */
function choicesOf({ description }: Flag): string[] {
  const list = /^\w+(?:, \w+)* or \w+(?=$|\.)/.exec(description.replace(/ \(.*?\)/g, ""))?.[0];
  return list?.split(/, | or /) ?? [];
}

function valuesOf(flag: Flag): string[] {
  return flag.value === "FILE" ? [FILES] : choicesOf(flag);
}

function operandsOf(command: Syntax, given: string[], typed: string): string[] {
  const { positionals } = command;
  const { name = "", repeats = false } = positionals[Math.min(given.length, positionals.length - 1)] ?? {};
  if (given.length >= positionals.length && !repeats) return [];
  if (name === "SHELL") return ["bash", "fish", "zsh"];
  if (name === "FOLDER") return [FILES];
  const kind =
    name === "CLASS.METHOD" ? "members" : name.includes("NAME") ? (NAMES[command.name] ?? "folders") : "none";
  if (kind === "none") return [];
  if (kind !== "members" && /^[.~]|\//.test(typed)) return [FILES];
  const names = namesInProject(kind).filter((found) => PLAIN.test(found) && !given.includes(found));
  return name.includes("PATH") && !names.some((found) => found.startsWith(typed)) ? [FILES] : names;
}

function candidatesFor(commands: Syntax[], [name, ...before]: string[], typed: string): string[] {
  if (name === undefined && typed.startsWith("-")) return ["--help", "--version"];
  if (name === undefined || (name === "help" && before.length === 0))
    return commands.map((command) => `${command.name}\t${command.description}`);
  const command = commands.find((known) => known.name === name);
  if (!command) return [];
  const awaitsValue = (word: string | undefined): Flag | undefined =>
    command.flags.find((flag) => flag.name === word && flag.value !== undefined && !flag.isValueOptional);
  const awaiting = awaitsValue(before.at(-1));
  if (awaiting) return valuesOf(awaiting);
  const [, boundTo] = /^(--[^=]+)=/.exec(typed) ?? [];
  const bound = awaitsValue(boundTo);
  if (bound) return choicesOf(bound).map((choice) => `${boundTo}=${choice}`);
  if (typed.startsWith("-"))
    return [...command.flags.map((flag) => `${flag.name}\t${flag.description}`), "--help"];
  const given = before.filter(
    (word, index) => (word === "-" || !word.startsWith("-")) && !awaitsValue(before[index - 1]),
  );
  return operandsOf(command, given, typed);
}

/**
 * What may stand for the last of these words, which are those after `offshoot` up to the cursor. Each line is a word,
 * with its description after a tab.
 */
export function complete(commands: Syntax[], words: string[]): string[] {
  // bash splits --format=json into three words, and replaces only what follows the equals sign.
  const typed = words.at(-1) === "=" ? "" : (words.at(-1) ?? "");
  const before = words.slice(0, -1).filter((word) => word !== "=");
  const candidates = new Set(candidatesFor(commands, before, typed));
  return [...candidates].filter((line) => line === FILES || line.startsWith(typed));
}
