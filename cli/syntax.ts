import { type CommandClass, Option } from "clipanion";

export interface Flag {
  /** As it is typed to have an effect: `--no-sandbox` for an option that is on by default. */
  name: string;
  /** The placeholder of its value, if it takes one. */
  value?: string | undefined;
  /** The value may be left out, and so has to follow an `=`. */
  isValueOptional: boolean;
  description: string;
}

export interface Positional {
  /** In capitals, as in `NAME or PATH`. */
  name: string;
  required: boolean;
  repeats: boolean;
}

/** What help and completion know of a command. All of it is read from the command's class. */
export interface Syntax {
  name: string;
  description: string;
  details: string;
  examples: [purpose: string, line: string][];
  flags: Flag[];
  positionals: Positional[];
}

/** clipanion has no place for these. An option that is not here gets its own name in capitals. */
const PLACEHOLDERS: Record<string, string> = {
  "--baseline": "FILE",
  "--fail-on": "LEVEL",
  "--inspect": "PORT",
  "--inspect-brk": "PORT",
  "--new": "JSON",
  "--output": "FILE",
  "--pluggable": "CLASS",
  "--reason": "TEXT",
};

interface Declared {
  names: string[];
  arity: number;
  allowBinding?: boolean;
  hidden?: boolean;
  description?: string;
}

function flagOf({ names, arity, allowBinding = true, description = "" }: Declared, initial: unknown): Flag {
  const name = names.at(-1) as string;
  return {
    name: initial === true ? name.replace("--", "--no-") : name,
    value: allowBinding ? (PLACEHOLDERS[name] ?? name.slice(2).toUpperCase()) : undefined,
    isValueOptional: allowBinding && arity === 0,
    description,
  };
}

export function syntaxOf(command: CommandClass): Syntax {
  const { description = "", details = "", examples = [] } = command.usage ?? {};
  const syntax: Syntax = {
    name: command.paths?.[0]?.[0] ?? "",
    description,
    details,
    examples,
    flags: [],
    positionals: [],
  };
  const addPositional = (name: string, required: boolean, repeats: boolean): void => {
    syntax.positionals.push({ name: name.toUpperCase().replaceAll(" OR ", " or "), required, repeats });
  };
  for (const [key, field] of Object.entries(new command())) {
    if (!field?.[Option.isOptionSymbol]) continue;
    // clipanion's own summary of a command leaves out defaults and most names, so each option is asked to declare itself.
    const recorder = {
      addOption(declared: Declared): void {
        const initial = field.transformer(recorder, key, { options: [] }, { env: {} });
        if (!declared.hidden) syntax.flags.push(flagOf(declared, initial));
      },
      addPositional: ({ name = key, required = true }) => addPositional(name, required, false),
      addRest: ({ name = key, required = 0 }) => addPositional(name, required > 0, true),
    };
    field.definition(recorder, key);
  }
  // The base class declares --json, which would put it first.
  syntax.flags.sort((a, b) => Number(a.name === "--json") - Number(b.name === "--json"));
  return syntax;
}
