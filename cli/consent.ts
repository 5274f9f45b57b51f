import { createInterface } from "node:readline";
import type { BaseContext } from "clipanion";
import { describeRequest } from "../host/plugins/install/steps/grants.ts";
import type { ConsentRequest } from "../host/plugins/install/types.ts";
import type { Output } from "./output.ts";

/** Shows what a plugin asks for and waits for an answer. Anything but yes is no, the end of input included. */
export function askConsent(
  { stdin, stderr }: BaseContext,
  output: Output,
  request: ConsentRequest,
): Promise<boolean> {
  output.note(describeRequest(request));
  const prompt = createInterface({ input: stdin, output: stderr });
  return new Promise((resolve) => {
    prompt.on("close", () => resolve(false));
    prompt.question("Grant this? [y/N] ", (answer) => {
      resolve(/^y(?:es)?$/i.test(answer.trim()));
      prompt.close();
    });
  });
}
