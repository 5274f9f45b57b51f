import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OffshootError } from "../../../sdk/errors.ts";
import { findSource, isTypeScript, modulePath } from "../../pluggables/find-module.ts";
import { installPlugins } from "../../plugins/install/install.ts";
import { describeRequest } from "../../plugins/install/steps/grants.ts";
import type { ConsentRequest } from "../../plugins/install/types.ts";
import { availableNames, pluginFolder } from "../../plugins/sources/folder-names.ts";
import { errorMessage } from "../../project/errors.ts";
import { openProject, type Project } from "../../project/project.ts";
import { printable } from "../../project/text.ts";
import { Runtime } from "../../proxies/runtime.ts";
import { openWithModules, refreshTypes } from "../typings/refresh.ts";
import { fingerprint, sourceFiles } from "./changes.ts";
import { codeFrame } from "./code-frame.ts";
import type { DevOptions, DevRound } from "./types.ts";

const POLL_MS = 150;

function refuseGrant(request: ConsentRequest): never {
  const fix = `dev never grants anything. To agree, run \`offshoot install ${printable(request.plugin)} --grant\`.`;
  throw new OffshootError("ERR_PLUGIN_DENIED", `${describeRequest(request)}\n${fix}`, {
    plugin: request.plugin,
  });
}

function moduleFiles({ root, settings }: Project): string[] {
  return settings.modules.flatMap((listed) => findSource(root, modulePath(root, listed)) ?? []);
}

/** One plugin under development. */
class Workbench {
  readonly #name: string;
  readonly #options: DevOptions;
  /** As it was when it last could be read. */
  #project: Project;
  /** Node keeps a JavaScript module for the life of the process. */
  readonly #keptModules: { files: string[]; seen: string };

  constructor(project: Project, name: string, options: DevOptions) {
    this.#project = project;
    this.#name = name;
    this.#options = options;
    const files = moduleFiles(project).filter((file) => !isTypeScript(file));
    this.#keptModules = { files, seen: fingerprint(files) };
  }

  /** Changes with anything that could make another install come out differently. */
  state(): string {
    const project = this.#project;
    const own = sourceFiles(pluginFolder(project, this.#name));
    const shared = Object.values(project.settings.shared_modules ?? {}).map((file) =>
      resolve(project.root, file),
    );
    return fingerprint([...own, ...shared, project.paths.settings, ...moduleFiles(project)]);
  }

  /** Changes when another plugin or a library is installed, which may be what a failed install lacked. */
  surroundings(): string {
    const { root, paths } = this.#project;
    const holders = [root, dirname(paths.libraries)];
    return fingerprint([
      paths.manifest,
      paths.config,
      ...holders.map((folder) => join(folder, "node_modules")),
    ]);
  }

  async install(): Promise<DevRound> {
    const name = this.#name;
    const { sandbox = true, onLog } = this.#options;
    const warnings = this.#standingWarnings();
    let runtime: Runtime | undefined;
    try {
      const context = await openWithModules(this.#project.root);
      this.#project = context.project;
      runtime = new Runtime({ sandbox: context.project.settings.sandbox, hostModules: context.hostModules });
      if (onLog) runtime.events.on("log", onLog);
      const results = await installPlugins({ ...context, runtime }, [name], {
        sandbox,
        grant: refuseGrant,
      }).finally(() => refreshTypes(context, (warning) => warnings.push(warning)));
      const result = results[0] as (typeof results)[number];
      return { ok: true, result, warnings: [...warnings, ...result.warnings] };
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(errorMessage(thrown));
      const folder = pluginFolder(this.#project, name);
      const findings = (error instanceof OffshootError ? (error.findings ?? []) : []).map((finding) => ({
        ...finding,
        frame: codeFrame(this.#project.root, folder, finding),
      }));
      return { ok: false, error, findings, warnings };
    } finally {
      await runtime?.close();
    }
  }

  #standingWarnings(): string[] {
    const warnings: string[] = [];
    if (this.#options.sandbox === false)
      warnings.push(
        printable(`${this.#name} is installed as trusted: it runs outside the sandbox, with all of Node.`),
      );
    if (fingerprint(this.#keptModules.files) !== this.#keptModules.seen)
      warnings.push("A JavaScript file under `modules` has changed. Start dev again to review against it.");
    return warnings;
  }
}

/** Installs a plugin, and again whenever it changes, until `signal` aborts. It never grants anything. */
export async function watchPlugin(given: string, options: DevOptions): Promise<void> {
  const project = await openProject(options.root);
  const workbench = new Workbench(project, availableNames(project, [given])[0] as string, options);
  let tried: string | undefined;
  let failedAmid: string | undefined;
  let previous = workbench.state();
  while (!options.signal?.aborted) {
    const state = workbench.state();
    // A save of several files is taken as one, once nothing has changed for a moment.
    const mayWorkNow = failedAmid !== undefined && failedAmid !== workbench.surroundings();
    if (state === previous && (state !== tried || mayWorkNow)) {
      tried = state;
      const round = await workbench.install();
      failedAmid = round.ok ? undefined : workbench.surroundings();
      options.onRound(round);
    }
    previous = state;
    await sleep(POLL_MS);
  }
}
