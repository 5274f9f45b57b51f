import { YamlEditor } from "../formats/yaml-editor.ts";
import { projectPath } from "../paths.ts";
import type { Project } from "../project.ts";
import { decodeText, readBytes } from "../read-text.ts";
import { readSettings } from "../settings/read.ts";
import type { FileChange } from "./commit.ts";

type YamlFile = "settings" | "config";

/** The changes to a project's files that an install has decided on. Nothing is written until they are committed. */
export class Draft {
  readonly #project: Project;
  readonly #changes = new Map<string, FileChange>();
  readonly #editors = new Map<YamlFile, YamlEditor>();

  constructor(project: Project) {
    this.#project = project;
    for (const key of ["settings", "manifest", "config"] as const) {
      this.put({ file: project.paths[key], before: project.stored[key], after: project.stored[key] });
    }
  }

  put(change: FileChange): void {
    this.#changes.set(change.file, change);
  }

  /** Drops what was read of a file that another program was asked to change. */
  forget(file: string): void {
    this.#changes.delete(file);
  }

  /** Undefined removes the file. */
  write(file: string, content: Buffer | undefined): void {
    this.#change(file).after = content;
  }

  readText(file: string): string {
    return decodeText(this.#change(file).after, this.#nameOf(file)).text;
  }

  /** Keeps the file's encoding and line ends. */
  writeText(file: string, text: string): void {
    const current = decodeText(this.#change(file).after, this.#nameOf(file));
    if (text !== current.text) this.write(file, current.encode(text));
  }

  editor(key: YamlFile): YamlEditor {
    const file = this.#project.paths[key];
    const editor = this.#editors.get(key) ?? new YamlEditor(this.readText(file), this.#nameOf(file));
    this.#editors.set(key, editor);
    return editor;
  }

  /** The project with the settings and config that it will have. */
  preview(): Project {
    this.#saveEditors();
    const { root, paths, stored } = this.#project;
    const settings = readSettings(this.readText(paths.settings), root);
    return { root, paths, settings, stored: { ...stored, config: this.#change(paths.config).after } };
  }

  /** The manifest comes last, so that whoever watches it finds the rest in place. */
  changes(): FileChange[] {
    this.#saveEditors();
    const manifest = this.#change(this.#project.paths.manifest);
    return [...[...this.#changes.values()].filter((change) => change !== manifest), manifest];
  }

  #saveEditors(): void {
    for (const [key, editor] of this.#editors) this.writeText(this.#project.paths[key], editor.text);
  }

  #change(file: string): FileChange {
    if (!this.#changes.has(file)) {
      const before = readBytes(file);
      this.put({ file, before, after: before });
    }
    return this.#changes.get(file) as FileChange;
  }

  #nameOf(file: string): string {
    return projectPath(this.#project.root, file);
  }
}
