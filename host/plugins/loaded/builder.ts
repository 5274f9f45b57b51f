// A builder process: it takes an upload through `prepare`, runs none of it, and writes no file.
import { type Finding, OffshootError } from "../../../sdk/errors.ts";
import { toolchainId } from "../../pipeline/bundle/toolchain.ts";
import { prepare } from "../../pipeline/prepare.ts";
import { ordered } from "../../pipeline/review/rules.ts";
import { stopIfRefused } from "../../pipeline/source.ts";
import { errorMessage } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { type FolderSource, isReadable } from "../sources/folder.ts";
import { uploadSource } from "../sources/upload.ts";
import type { Answer, Built, Job } from "./job.ts";
import { compressParts } from "./stored.ts";
import { filesOf } from "./upload-files.ts";

async function build({ upload, libraries, context }: Job): Promise<Built> {
  const files = await filesOf(upload);
  const source = await uploadSource(context, files, libraries);
  const { name, expectations } = source;
  // Without its libraries, every import of them would be one more finding.
  const prepared = isReadable(source) && !source.missingLibraries?.length ? await prepare(source) : undefined;
  const prefix = `${projectPath(source.root, source.folder)}/`;
  const findings = ordered(source.findings).map(
    (finding): Finding =>
      finding.file.startsWith(prefix) ? { ...finding, file: finding.file.slice(prefix.length) } : finding,
  );
  stopIfRefused([{ name, findings }]);
  const { definition, allow, bundle, classes } = prepared as FolderSource & NonNullable<typeof prepared>;
  const { version, api, permissions } = definition;
  const config = allow.config ? definition.config : {};
  return {
    description: { name, version, api, permissions, config, classes, toolchain: toolchainId() },
    parts: compressParts(bundle.code, bundle.map, files),
    expectations,
    findings,
  };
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
  process.send?.(await build(job).then((built): Answer => ({ built }), failure));
});
