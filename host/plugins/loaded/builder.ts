// A builder process: it takes an upload through `prepare`, runs none of it, and writes no file.
import { type Finding, OffshootError } from "../../../sdk/errors.ts";
import { unmount } from "../../pipeline/bundle/disk.ts";
import { toolchainId } from "../../pipeline/bundle/toolchain.ts";
import { prepare } from "../../pipeline/prepare.ts";
import { ordered } from "../../pipeline/review/rules.ts";
import { type PluginSource, stopIfRefused } from "../../pipeline/source.ts";
import { errorMessage } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { type FolderSource, isReadable } from "../sources/folder.ts";
import { uploadSource } from "../sources/upload.ts";
import type { Answer, Built, Job } from "./job.ts";
import { compressParts, encodeDescription } from "./stored.ts";
import { filesOf } from "./upload-files.ts";

/** More than anyone reads, and few enough for the host to take in at once. */
const MOST_FINDINGS = 1000;

/** At the upload's own paths. If there are too many, errors come before the rest. */
function findingsOf({ root, folder, findings }: PluginSource): Finding[] {
  const prefix = `${projectPath(root, folder)}/`;
  const errorsFirst = ordered(findings).sort(
    (a, b) => Number(b.severity === "error") - Number(a.severity === "error"),
  );
  return ordered(errorsFirst.slice(0, MOST_FINDINGS)).map((finding) =>
    `${finding.file}/`.startsWith(prefix)
      ? { ...finding, file: finding.file.slice(prefix.length) || "." }
      : finding,
  );
}

async function build({ upload, libraries, context }: Job): Promise<Built> {
  const files = await filesOf(upload);
  const source = await uploadSource(context, files, libraries);
  const { name, expectations } = source;
  // Without its libraries, every import of them would be one more finding.
  const prepared = isReadable(source) && !source.missingLibraries?.length ? await prepare(source) : undefined;
  const findings = findingsOf(source);
  stopIfRefused([{ name, findings }]);
  const { definition, allow, bundle, classes } = prepared as FolderSource & NonNullable<typeof prepared>;
  const { version, api, permissions } = definition;
  const config = allow.config ? definition.config : {};
  const description = { name, version, api, permissions, config, classes, toolchain: toolchainId() };
  // One that is too large is refused here, before the host has to read it.
  encodeDescription(description);
  return { description, parts: compressParts(bundle.code, bundle.map, files), expectations, findings };
}

function failure(error: unknown): Answer {
  if (error instanceof OffshootError) {
    const { code, message, plugin, findings } = error;
    return { code, message, details: { plugin, ...(findings && { findings }) } };
  }
  const message = `Offshoot failed while building a plugin, through no fault of the plugin's: ${errorMessage(error)}`;
  return { code: "ERR_OFFSHOOT_PROJECT", message, details: { cause: error } };
}

// A terminal and systemd signal the whole group, and the application may want to finish its builds first.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
process.on("disconnect", () => process.exit());
process.on("message", async (job: Job) => {
  const answer = await build(job).then((built): Answer => ({ built }), failure);
  // Left mounted, the upload would stand in for the real folder of that name in the next build.
  unmount();
  process.send?.(answer);
});
