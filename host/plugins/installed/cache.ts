import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { GuestCode } from "../../../sandbox/client/settings.ts";
import { throwIfShortage } from "../../../sandbox/client/shortage.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { toolchainId } from "../../pipeline/bundle/toolchain.ts";
import type { Built } from "../../pipeline/source.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { readBytes } from "../../project/read-text.ts";
import { sha256 } from "../../project/records.ts";
import { printable } from "../../project/text.ts";

export function integrityError(plugin: string, lines: string[]): OffshootError {
  return new OffshootError("ERR_PLUGIN_INTEGRITY", lines.map(printable).join("\n"), { plugin });
}

/**
 * The bundles in `.offshoot/`. A bundle's name holds its hash, so an upgrade adds files and never changes one
 * that a running host may be about to read.
 */
export class BundleCache {
  readonly folder: string;
  readonly toolchain: string = toolchainId();
  readonly #project: Project;

  constructor(project: Project) {
    this.folder = join(project.paths.cache, "bundles");
    this.#project = project;
  }

  /** The name of a bundle's files, without their extensions. */
  stem(name: string, { bundle }: ManifestEntry): string {
    const otherToolchain =
      bundle.toolchain === this.toolchain ? "" : `-${this.toolchain.replace(/\W+/g, "_")}`;
    return `${name}.${bundle.hash.slice(0, 16)}${otherToolchain}`;
  }

  fileNames(): string[] {
    try {
      return readdirSync(this.folder);
    } catch (error) {
      throwIfShortage(error);
      return [];
    }
  }

  codeFile(name: string, entry: ManifestEntry): string {
    return join(this.folder, `${this.stem(name, entry)}.js`);
  }

  /** The files that cache a bundle, with the code last, since that is what marks it as present. */
  filesFor(name: string, entry: ManifestEntry, { code, map }: Built): [file: string, content: string][] {
    const file = this.codeFile(name, entry);
    const hash = sha256(code);
    const isRecorded = entry.bundle.toolchain === this.toolchain;
    // It would be refused on loading.
    if (isRecorded && hash !== entry.bundle.hash) return [];
    return [
      [join(this.#project.paths.cache, ".gitignore"), "*\n"],
      ...(isRecorded ? [] : [[`${file}.sha256`, hash] as [string, string]]),
      [`${file}.map`, map],
      [file, code],
    ];
  }

  /** The cached code, if it is there and is what was installed. */
  verifiedCode(name: string, entry: ManifestEntry): string | undefined {
    const file = this.codeFile(name, entry);
    const code = readBytes(file)?.toString();
    // The manifest cannot know what another toolchain makes of the pinned inputs.
    const expected =
      entry.bundle.toolchain === this.toolchain ? entry.bundle.hash : readBytes(`${file}.sha256`)?.toString();
    return code !== undefined && sha256(code) === expected ? code : undefined;
  }

  /** Throws ERR_PLUGIN_INTEGRITY rather than return any code but what was installed. */
  load(name: string, entry: ManifestEntry): GuestCode {
    const file = this.codeFile(name, entry);
    const code = this.verifiedCode(name, entry);
    if (code !== undefined) return { code, map: () => readBytes(`${file}.map`)?.toString() };
    const fault = existsSync(file) ? "is not the code that was installed" : "is gone";
    throw integrityError(name, [
      `The bundle of ${name}, ${projectPath(this.#project.root, file)}, ${fault}. Run \`offshoot install\` to rebuild it.`,
    ]);
  }
}
