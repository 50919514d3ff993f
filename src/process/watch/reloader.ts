import { join } from "node:path";
import type { SourceProblem, SourceStatus } from "../../console/api_types.ts";
import { errorResponse } from "../../protocols/response.ts";
import { Compiler } from "../../infer/compiler.ts";
import { ServiceUnavailable } from "../../library/errors.ts";
import type { Logger } from "../../telemetry/log.ts";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";
import { runInference } from "../../project/inference/run_inference.ts";
import { readCachedInference } from "../../project/inference/inference_cache.ts";
import type { Upstream } from "./upstream.ts";
import { Versions } from "./versions.ts";
import { FileWatcher } from "./file_watcher.ts";
import { readText } from "../../project/files.ts";
import { fingerprintsMatch } from "../../project/inference/fingerprints.ts";
import type { ResolvedModules } from "../../project/modules/resolve_modules.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { nodeTypesFile } from "../../project/installation.ts";
import { openProject, type Project, type ProjectLocator } from "../../project/project.ts";
import type { ProxiedRequest } from "./proxy.ts";
import { formatDiagnostics, reportDiagnostics } from "../../project/inference/report_diagnostics.ts";
import type { EnvFiles } from "../env/env_files.ts";
import type { ProcessOptions } from "../launch.ts";
import { describeExit } from "../server_process.ts";
import { publishManifest } from "../start.ts";

/** Past this, requests stop waiting for a version to load, and a newer version may replace it. */
const SLOW_LOAD_MS = 3000;
/** An install also changes a file at the top of node_modules, so the folders of packages need no watchers. */
const IN_PACKAGE = /[\\/]node_modules[\\/].*[\\/]/;

export interface WatchedEnvironment {
  readonly files: EnvFiles;
  /** The variables behind flags, which are read only at the start. */
  readonly flagVariables: readonly string[];
}

/** Keeps the latest good version of the functions running, and forwards requests to it. */
export class Reloader {
  readonly #compiler = new Compiler();
  readonly #watcher = new FileWatcher(() => this.scheduleReload());
  readonly #versions: Versions;
  #project: Project;
  #loading: Upstream | undefined;
  #reloading: Promise<void> | undefined;
  #isStale = false;
  /** The functions have been loading for so long that requests no longer wait for them. */
  #isSlow = false;
  #isClosed = false;
  #files: readonly string[] = [];
  #status: Pick<SourceStatus, "isBroken" | "problems"> = { isBroken: false, problems: [] };

  constructor(
    readonly locator: ProjectLocator,
    project: Project,
    readonly options: ProcessOptions,
    readonly log: Logger,
    readonly environment?: WatchedEnvironment,
  ) {
    this.#project = project;
    this.#versions = new Versions(options, (upstream, status) => this.#onCrash(upstream, status));
    // The env files have been read already, and no fingerprint would show a change during the first inference.
    this.#watchFiles(false);
  }

  get sources(): SourceStatus {
    return { isWatched: true, ...this.#status, retired: this.#versions.retiredTraffic };
  }

  async handle(request: ProxiedRequest, client: Deno.NetAddr): Promise<Response> {
    while (!this.#versions.current && this.#reloading && !this.#isSlow) {
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    try {
      if (this.#versions.current) return await this.#versions.current.forward(request, client);
      return errorResponse(new ServiceUnavailable("No version of the functions is running; see the log"));
    } catch (error) {
      return errorResponse(
        new ServiceUnavailable(`The process that runs the functions did not answer: ${messageOf(error)}`),
      );
    }
  }

  /** Reloads run one at a time. A change during one causes another. */
  scheduleReload(): void {
    this.#isStale = true;
    if (this.#isSlow) this.#loading?.process.kill();
    this.#reloading ??= (async (): Promise<void> => {
      while (this.#isStale && !this.#isClosed) await this.#reload();
      this.#reloading = undefined;
    })();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#loading?.process.kill();
    await this.#reloading;
    this.#watcher.close();
    await Promise.all([this.#versions.close(), this.#compiler[Symbol.asyncDispose]()]);
  }

  kill(): void {
    this.#versions.kill();
  }

  async #reload(): Promise<void> {
    this.#isStale = this.#isSlow = false;
    const started = performance.now();
    let next: Upstream | undefined;
    const problems: SourceProblem[] = [];
    try {
      await this.#reloadEnvironment();
      const project = this.#project = await openProject(this.locator, this.#project);
      const denoConfig = (): string | undefined => readText(join(project.cache, "deno.json"));
      let spawnedWith: string | undefined;
      const prepare = (modules?: ResolvedModules): void => {
        if (next) this.#versions.retire(next);
        [next, spawnedWith] = [this.#versions.spawn(project, importedEntryPoints(modules)), denoConfig()];
      };
      // Permissions list the source files, which are known only after inference.
      const onResolved = project.settings.permissions ? undefined : prepare;
      const { inputs, diagnostics } = await readCachedInference(project) ??
        await runInference(project, this.#compiler, { onResolved });
      this.#files = Object.keys(inputs).filter((file) => !file.startsWith(project.cache) && !IN_PACKAGE.test(file));
      this.#watchFiles(false);
      // A file that was not yet watched may have changed while it was being read.
      if (!await fingerprintsMatch(inputs)) this.#isStale = true;
      for (const entry of diagnostics) {
        problems.push({ severity: entry.severity, text: formatDiagnostics([entry]).trimEnd() });
      }
      reportDiagnostics(diagnostics, project.strict);
      publishManifest(project, project.cache);
      if (!next || spawnedWith !== denoConfig()) prepare();
      if (this.#isClosed || !await this.#start(next!)) throw new CliError("");
      this.#status = { isBroken: false, problems };
      this.log.info("Serving the functions", { ms: Math.round(performance.now() - started) });
      // After a start from the cache, the first save would otherwise find the compiler cold.
      this.#compiler.warmUp(nodeTypesFile());
    } catch (error) {
      if (next) this.#versions.retire(next);
      if (this.#isClosed) return;
      if (!(error instanceof CliError) || error.message) {
        console.error("error: %s", error instanceof CliError ? error.message : error);
        problems.push({ severity: "error", text: `error: ${messageOf(error)}` });
      } else if (!problems.some(({ severity }) => severity === "error")) {
        const text = `error: ${next?.process.failure ?? "the functions failed to load; see the terminal"}`;
        problems.push({ severity: "error", text });
      }
      this.#status = { isBroken: true, problems };
      this.log.warn(
        this.#versions.current ? "The last good version keeps serving" : "Fix the errors above to start serving",
      );
      this.#watchFiles(true);
    }
  }

  /** New versions inherit this process's variables. */
  async #reloadEnvironment(): Promise<void> {
    for (const name of await this.environment?.files.load() ?? []) {
      if (this.environment!.flagVariables.includes(name)) this.log.warn(`${name} has changed; restart to apply it`);
    }
  }

  /** A module that never finishes loading must not keep its fix from being served. */
  async #start(next: Upstream): Promise<boolean> {
    this.#loading = next;
    const timer = setTimeout(() => {
      const hint = this.options.inspector?.shouldBreak ? "they wait for the debugger" : "check their top-level code";
      this.log.warn(`The functions are still loading; ${hint}`);
      this.#isSlow = true;
      if (this.#isStale) next.process.kill();
    }, SLOW_LOAD_MS);
    const isServing = await this.#versions.promote(next);
    clearTimeout(timer);
    this.#loading = undefined;
    return isServing;
  }

  #watchFiles(anySource: boolean): void {
    const { entry, configFile } = this.#project;
    this.#watcher.setFiles([...this.#files, entry, configFile, ...this.environment?.files.paths ?? []], anySource);
  }

  #onCrash({ process }: Upstream, status: Deno.CommandStatus): void {
    const message = `The process that runs the functions ${describeExit(status)}; it restarts at the next save`;
    this.log.error(message);
    const problem = { severity: "error", text: `error: ${message}\n${process.failure ?? ""}`.trim() } as const;
    this.#status = { isBroken: true, problems: [...this.#status.problems, problem] };
  }
}

/** Our entry points that the project imports statically. */
function importedEntryPoints(modules: ResolvedModules | undefined): string[] {
  const imports = modules?.own.flatMap(({ imports }) => imports) ?? [];
  return Object.keys(ENTRY_POINTS).filter((name) =>
    imports.some(({ specifier, isDynamic, isTypeOnly }) => specifier === name && !isDynamic && !isTypeOnly)
  );
}
