import { importLater } from "../../sandbox/client/shortage.ts";
import { installPlugins } from "../plugins/install/install.ts";
import type { InstallContext } from "../plugins/install/transaction.ts";
import type { InstallOptions, InstallResult } from "../plugins/install/types.ts";

/** An install that has the audit, from the layer above it, to show what a package or an upgrade adds. */
export function installWithAudit(
  context: InstallContext,
  names: readonly string[],
  options: InstallOptions,
): Promise<InstallResult[]> {
  return installPlugins(context, names, options, async (...asked) =>
    (await importLater(() => import("./audit/survey.ts"))).survey(...asked),
  );
}
