import { errorMessage } from "../../project/errors.ts";
import { printable } from "../../project/text.ts";
import type { Check } from "./types.ts";

/** The checks so far. */
export class Report {
  readonly checks: Check[] = [];

  ok(name: string, message: string): void {
    this.#add({ name, status: "ok", message });
  }

  warn(name: string, message: string, fix: string): void {
    this.#add({ name, status: "warning", message, fix });
  }

  fail(name: string, message: string, fix: string): void {
    this.#add({ name, status: "failed", message, fix });
  }

  skip(name: string, needs: string): void {
    this.#add({ name, status: "skipped", message: `It needs the ${needs} check to pass.` });
  }

  /** Runs a check. If it throws, it has failed, and there is no result. */
  async attempt<T>(name: string, fix: string, check: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await check();
    } catch (error) {
      this.fail(name, errorMessage(error).replace(fix, "").trim(), fix);
      return undefined;
    }
  }

  #add({ message, fix, ...check }: Check): void {
    const safe = message.split("\n").map(printable).join("\n");
    this.checks.push({ ...check, message: safe, ...(fix && { fix: printable(fix) }) });
  }
}
