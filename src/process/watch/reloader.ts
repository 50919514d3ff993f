import { join } from "node:path";
import type { SourceProblem, SourceStatus, TrafficSnapshot } from "../../console/api_types.ts";
import { errorResponse } from "../../protocols/response.ts";
import { Compiler } from "../../infer/compiler.ts";
import { ServiceUnavailable } from "../../library/errors.ts";
import type { Logger } from "../../telemetry/log.ts";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";
import { runInference } from "../../project/inference/run_inference.ts";
import { readCachedInference } from "../../project/inference/inference_cache.ts";
import { Upstream } from "./upstream.ts";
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
import { InspectorProxy } from "./inspector_proxy.ts";
import { describeExit } from "../server_process.ts";
import { publishManifest } from "../start.ts";

/** Past this, requests stop waiting for a version to load, and a newer version may replace it. */
const SLOW_LOAD_MS = 3000;
/** The console still shows the calls of this many earlier versions. */
const MAX_RETIRED_TRAFFIC = 20;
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
  readonly #retiring = new Set<Promise<void>>();
  readonly #running = new Set<Upstream>();
  readonly #inspector: InspectorProxy | undefined;
  #project: Project;
  #current: Upstream | undefined;
  #loading: Upstream | undefined;
  #reloading: Promise<void> | undefined;
  #isStale = false;
  /** The functions have been loading for so long that requests no longer wait for them. */
  #isSlow = false;
  #isClosed = false;
  #files: readonly string[] = [];
  #status: Pick<SourceStatus, "isBroken" | "problems"> = { isBroken: false, problems: [] };
  #retiredTraffic: TrafficSnapshot[] = [];

  constructor(
    readonly locator: ProjectLocator,
    project: Project,
    readonly options: ProcessOptions,
    readonly log: Logger,
    readonly environment?: WatchedEnvironment,
  ) {
    this.#project = project;
    this.#inspector = options.inspector && new InspectorProxy(options.inspector);
  }

  get sources(): SourceStatus {
    return { isWatched: true, ...this.#status, retired: this.#retiredTraffic };
  }

  async handle(request: ProxiedRequest, client: Deno.NetAddr): Promise<Response> {
    while (!this.#current && this.#reloading && !this.#isSlow) await new Promise((resolve) => setTimeout(resolve, 2));
    try {
      if (this.#current) return await this.#current.forward(request, client);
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
    // The public port has drained, so only endless streams are left.
    for (const upstream of this.#running) upstream.disconnect();
    this.#swap(undefined);
    await Promise.all([...this.#retiring, this.#compiler[Symbol.asyncDispose]()]);
  }

  /** For a forced exit, which a version with a blocked event loop would otherwise outlive. */
  kill(): void {
    for (const upstream of this.#running) upstream.process.kill();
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
        if (next) this.#retire(next);
        [next, spawnedWith] = [this.#spawn(project, modules), denoConfig()];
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
      if (this.#isClosed || !await this.#start(next!) || this.#isClosed) throw new CliError("");
      this.#swap(next);
      this.#status = { isBroken: false, problems };
      this.log.info("Serving the functions", { ms: Math.round(performance.now() - started) });
      // After a start from the cache, the first save would otherwise find the compiler cold.
      this.#compiler.warmUp(nodeTypesFile());
    } catch (error) {
      if (next) this.#retire(next);
      if (this.#isClosed) return;
      if (!(error instanceof CliError) || error.message) {
        console.error("error: %s", error instanceof CliError ? error.message : error);
        problems.push({ severity: "error", text: `error: ${messageOf(error)}` });
      } else if (!problems.some(({ severity }) => severity === "error")) {
        const text = `error: ${next?.process.failure ?? "the functions failed to load; see the terminal"}`;
        problems.push({ severity: "error", text });
      }
      this.#status = { isBroken: true, problems };
      this.log.warn(this.#current ? "The last good version keeps serving" : "Fix the errors above to start serving");
      this.#watchFiles(true);
      this.#inspector?.switchTo(this.#current?.options.inspector);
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
    const { inspector } = next.options;
    if (inspector?.shouldBreak) this.#inspector!.switchTo(inspector);
    const timer = setTimeout(() => {
      const hint = inspector?.shouldBreak ? "they wait for the debugger" : "check their top-level code";
      this.log.warn(`The functions are still loading; ${hint}`);
      this.#isSlow = true;
      if (this.#isStale) next.process.kill();
    }, SLOW_LOAD_MS);
    const isServing = await next.start();
    clearTimeout(timer);
    this.#loading = undefined;
    return isServing;
  }

  #spawn(project: Project, modules: ResolvedModules | undefined): Upstream {
    const options = { ...this.options, inspector: this.#inspector?.allocate() };
    const upstream = new Upstream(project, options, importedEntryPoints(modules));
    this.#running.add(upstream);
    void upstream.process.exited.then(() => {
      this.#running.delete(upstream);
      const { traffic } = upstream.process;
      if (traffic) this.#retiredTraffic = [...this.#retiredTraffic, traffic].slice(-MAX_RETIRED_TRAFFIC);
    });
    return upstream;
  }

  #watchFiles(anySource: boolean): void {
    const { entry, configFile } = this.#project;
    this.#watcher.setFiles([...this.#files, entry, configFile, ...this.environment?.files.paths ?? []], anySource);
  }

  #swap(next: Upstream | undefined): void {
    if (this.#current) this.#retire(this.#current);
    this.#current = next;
    this.#inspector?.switchTo(next?.options.inspector);
    void next?.process.exited.then((status) => {
      if (this.#current !== next) return;
      this.#current = undefined;
      const message = `The process that runs the functions ${describeExit(status)}; it restarts at the next save`;
      this.log.error(message);
      const problem = { severity: "error", text: `error: ${message}\n${next.process.failure ?? ""}`.trim() } as const;
      this.#status = { isBroken: true, problems: [...this.#status.problems, problem] };
    });
  }

  #retire(upstream: Upstream): void {
    const done = upstream.retire().finally(() => this.#retiring.delete(done));
    this.#retiring.add(done);
  }
}

/** Our entry points that the project imports statically. */
function importedEntryPoints(modules: ResolvedModules | undefined): string[] {
  const imports = modules?.own.flatMap(({ imports }) => imports) ?? [];
  return Object.keys(ENTRY_POINTS).filter((name) =>
    imports.some(({ specifier, isDynamic, isTypeOnly }) => specifier === name && !isDynamic && !isTypeOnly)
  );
}
