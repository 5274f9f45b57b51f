import { Command, Option } from "clipanion";
import isLower from "semver/functions/lt.js";
import { describePermissions } from "../../host/grants/permissions.ts";
import { describeAdditions } from "../../host/plugins/install/steps/additions.ts";
import type { InstallOptions, InstallResult } from "../../host/plugins/install/types.ts";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

function verbFor({ status, version, previousVersion = version }: InstallResult): string {
  if (status !== "upgraded")
    return { installed: "Installed", unchanged: "Already installed", rebuilt: "Rebuilt" }[status];
  if (version === previousVersion) return "Reinstalled";
  return isLower(version, previousVersion) ? "Downgraded" : "Upgraded";
}

export class InstallCommand extends OffshootCommand {
  static override paths = [["install"]];
  static override usage = Command.Usage({
    description: "Review, bundle and install plugins, or upgrade them",
    details: `
      Installs the named plugins from the plugins folder, each after those it depends on. If one fails, nothing changes.

      \`npm:PACKAGE[@RANGE]\` and \`./FILE.tgz\` are unpacked into that folder first. No package's script runs.

      With no name, it rebuilds every plugin in offshoot.manifest.json from inputs that match the pins, and runs no callback.
    `,
    examples: [
      ["Install or upgrade a plugin", "$0 install CsvPlugin"],
      [
        "Agree to what it asks for, and fetch its libraries",
        "$0 install WeatherPlugin --grant --fetch-libraries",
      ],
      ["Take one from a registry", "$0 install npm:csv-plugin@^1"],
      ["Set up a fresh clone", "$0 install --fetch-libraries"],
    ],
  });

  names = Option.Rest({ name: "name" });
  sandbox = Option.Boolean("--sandbox", true, {
    description: "Trust the plugins to run in the host, with all of Node",
  });
  grant = Option.Boolean("--grant", false, {
    description: "Grant what the plugins ask for, without a prompt",
  });
  fetchLibraries = Option.Boolean("--fetch-libraries", {
    description: "Fetch missing libraries, with install scripts off",
  });
  replace = Option.Boolean("--replace", false, {
    description: "Let a package take over a plugin from another source",
  });
  force = Option.Boolean("--force", false, { description: "Unpack a package over local edits" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output, names, sandbox, fetchLibraries, replace, force } = this;
    const { installWithAudit } = await import("../../host/tools/install.ts");
    const { refreshTypes } = await import("../../host/tools/typings/refresh.ts");
    const options = {
      sandbox,
      fetchLibraries,
      replace,
      force,
      grant: this.#consent(),
      onProgress: output.progress.bind(output),
    };
    const results = await this.withRuntime(async (context) => {
      const installed = await installWithAudit(context, names, options);
      // A bare install leaves a checkout as it is.
      if (names.length > 0) await refreshTypes(context, (warning) => output.warn(warning));
      return installed;
    });
    for (const warning of results.flatMap(({ warnings }) => warnings)) output.warn(warning);
    if (this.json) output.json(results);
    else if (results.length === 0)
      output.print("No plugins are installed. To add one, run `offshoot install NAME`.");
    else for (const result of results) this.#show(result);
    return EXIT.ok;
  }

  #consent(): InstallOptions["grant"] {
    if (this.grant || !(process.stdin.isTTY && process.stderr.isTTY)) return this.grant;
    return async (request) => (await import("../consent.ts")).askConsent(this.context, this.output, request);
  }

  #show(result: InstallResult): void {
    const { name, version, previousVersion, status, trusted, classes, permissions } = result;
    const { output } = this;
    const isNewVersion = status === "upgraded" && previousVersion !== version;
    const subject = printable(`${name} ${isNewVersion ? `${previousVersion} → ` : ""}${version}`);
    const mode = trusted ? output.paint("yellow", "trusted, not sandboxed") : "sandboxed";
    output.print(`${output.paint("green", verbFor(result))} ${output.paint("bold", subject)} (${mode})`);
    if (status === "rebuilt") return;
    if (result.source) output.print(printable(`  from ${result.source}`));
    if (classes.length > 0) output.print(printable(`  classes: ${classes.join(", ")}`));
    for (const power of describePermissions(permissions)) output.print(`  may ${power}`);
    if (result.added) for (const line of describeAdditions(result.added)) output.print(`  ${line}`);
  }
}
