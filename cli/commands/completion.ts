import { Command, Option } from "clipanion";
import { usageError } from "../../host/project/errors.ts";
import { own } from "../../host/project/records.ts";
import { EXIT, OffshootCommand } from "../command.ts";

// Each script asks `offshoot __complete` at every Tab, so it holds no name and never goes out of date. None evaluates
// or expands what comes back.
const SCRIPTS: Record<string, string> = {
  bash: `_offshoot() {
  local word rest
  COMPREPLY=()
  while IFS=$'\\t' read -r word rest; do
    if [[ $word == :files ]]; then compopt -o default 2>/dev/null; else COMPREPLY+=("$word"); fi
  done < <("\${1/#\\~/$HOME}" __complete "\${COMP_WORDS[@]:1:COMP_CWORD-1}" "$2" 2>/dev/null)
}
complete -F _offshoot offshoot`,
  zsh: `_offshoot() {
  local -a found
  found=(\${(f)"$("\${(Q)words[1]/#\\~/$HOME}" __complete "\${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
  if [[ $found == :files ]]; then _files; return; fi
  found=("\${(@)found/$'\\t'/:}")
  _describe offshoot found
}
compdef _offshoot offshoot`,
  fish: `function __offshoot_complete
  set -l words (commandline -opc)
  set -l typed (commandline -ct)
  set -l found ($words[1] __complete $words[2..] "$typed" 2>/dev/null)
  if test "$found" = :files
    __fish_complete_path "$typed"
  else
    string join -- \\n $found
  end
end
complete -c offshoot -f -a '(__offshoot_complete)'`,
};

export class CompletionCommand extends OffshootCommand {
  static override paths = [["completion"]];
  static override usage = Command.Usage({
    description: "Print the script that completes commands, options and plugins",
    details: "SHELL is bash, zsh or fish. Completing runs no code of a plugin's or of the application's.",
    examples: [
      ["In ~/.bashrc", 'eval "$($0 completion bash)"'],
      ["In ~/.zshrc, after compinit", 'eval "$($0 completion zsh)"'],
      ["For fish, once", "$0 completion fish > ~/.config/fish/completions/offshoot.fish"],
    ],
  });

  shell = Option.String({ name: "shell" });

  async run(): Promise<number> {
    const script = own(SCRIPTS, this.shell);
    if (script === undefined)
      throw usageError(`There is no completion for "${this.shell}". Name bash, zsh or fish.`);
    this.output.print(script);
    return EXIT.ok;
  }
}
