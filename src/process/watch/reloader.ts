import { join } from "node:path";
import type { SourceProblem, SourceStatus } from "../../console/api_types.ts";
import { errorResponse } from "../../server/response.ts";
import type { ServeOptions } from "../../server/serve.ts";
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
import { ENTRY_POINTS, nodeTypesFile } from "../../project/installation.ts";
import { openProject, type Project, type ProjectLocator } from "../../project/project.ts";
import type { ProxiedRequest } from "./proxy.ts";
import { formatDiagnostics, reportDiagnostics } from "../../project/inference/report_diagnostics.ts";
import { publishManifest } from "../start.ts";

/** A version that loads for longer gives way to a newer one, and requests stop waiting for it. */
const SLOW_LOAD_MS = 3000;
/** Installing changes a file at the top of node_modules too, so the packages' many folders need no watching. */
const IN_PACKAGE = /[\\/]node_modules[\\/].*[\\/]/;

/** Keeps the latest good version of the functions running, and passes requests on to it. */
export class Reloader {
  readonly #compiler = new Compiler();
  readonly #watcher = new FileWatcher(() => this.scheduleReload());
  readonly #retiring = new Set<Promise<void>>();
  readonly #running = new Set<Upstream>();
  #project: Project;
  #current: Upstream | undefined;
  #reloading: Promise<void> | undefined;
  #isStale = false;
  /** The functions have been loading for so long that requests no longer wait for them. */
  #isSlow = false;
  #isClosed = false;
  #files: readonly string[] = [];
  sources: SourceStatus = { isWatched: true, isBroken: false, problems: [] };

  constructor(
    readonly locator: ProjectLocator,
    project: Project,
    readonly options: ServeOptions,
    readonly log: Logger,
  ) {
    this.#project = project;
  }

  async handle(request: ProxiedRequest, client: Deno.NetAddr): Promise<Response> {
    while (!this.#current && this.#reloading && !this.#isSlow) await new Promise((resolve) => setTimeout(resolve, 2));
    try {
      if (this.#current) return await this.#current.forward(request, client);
      return errorResponse(new ServiceUnavailable("No version of the functions is running; the log says why"));
    } catch (error) {
      return errorResponse(
        new ServiceUnavailable(`The process that runs the functions did not answer: ${messageOf(error)}`),
      );
    }
  }

  /** Reloads one at a time, and once more if a change comes meanwhile. */
  scheduleReload(): void {
    this.#isStale = true;
    this.#reloading ??= (async (): Promise<void> => {
      while (this.#isStale && !this.#isClosed) await this.#reload();
      this.#reloading = undefined;
    })();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#reloading;
    this.#watcher.close();
    this.#swap(undefined);
    await Promise.all([...this.#retiring, this.#compiler[Symbol.asyncDispose]()]);
  }

  /** For an exit that cannot wait. A version that is stuck in a loop would outlive it. */
  kill(): void {
    for (const backend of this.#running) backend.kill();
  }

  async #reload(): Promise<void> {
    this.#isStale = this.#isSlow = false;
    const started = performance.now();
    let next: Upstream | undefined;
    const problems: SourceProblem[] = [];
    try {
      const project = this.#project = await openProject(this.locator, this.#project);
      const denoConfig = (): string | undefined => readText(join(project.cache, "deno.json"));
      let startedUnder: string | undefined;
      const prepare = (modules?: ResolvedModules): void => {
        if (next) this.#retire(next);
        [next, startedUnder] = [this.#spawn(project, modules), denoConfig()];
      };
      // Permissions list the source files, which are known only after inference.
      const onResolved = project.settings.permissions ? undefined : prepare;
      const { inputs, diagnostics } = await readCachedInference(project) ??
        await runInference(project, this.#compiler, { onResolved });
      this.#files = Object.keys(inputs).filter((file) => !file.startsWith(project.cache) && !IN_PACKAGE.test(file));
      this.#follow(false);
      // A file that was not yet watched may have changed while it was being read.
      if (!await fingerprintsMatch(inputs)) this.#isStale = true;
      for (const entry of diagnostics) {
        problems.push({ severity: entry.severity, text: formatDiagnostics([entry]).trimEnd() });
      }
      reportDiagnostics(diagnostics, project.strict);
      publishManifest(project, project.cache);
      if (!next || startedUnder !== denoConfig()) prepare();
      // A module that never finishes loading must not keep its correction from being served.
      const loading = performance.now();
      const isWanted = (): boolean => {
        const isLate = performance.now() - loading > SLOW_LOAD_MS;
        if (isLate && !this.#isSlow) this.log.warn("The functions are still loading; look at their top-level code");
        this.#isSlow = isLate;
        return !this.#isClosed && !(isLate && this.#isStale);
      };
      if (!await next!.start(isWanted) || this.#isClosed) throw new CliError("");
      this.#swap(next);
      this.sources = { isWatched: true, isBroken: false, problems };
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
        problems.push({ severity: "error", text: "error: the functions failed as they loaded; the terminal says why" });
      }
      this.sources = { isWatched: true, isBroken: true, problems };
      this.log.warn(this.#current ? "The last good version keeps serving" : "Nothing is served until this is mended");
      this.#follow(true);
    }
  }

  #spawn(project: Project, modules: ResolvedModules | undefined): Upstream {
    const backend = new Upstream(project, this.options, importedEntryPoints(modules));
    this.#running.add(backend);
    void backend.ended.then(() => this.#running.delete(backend));
    return backend;
  }

  #follow(anySource: boolean): void {
    this.#watcher.setFiles([...this.#files, this.#project.entry, this.#project.configFile], anySource);
  }

  #swap(next: Upstream | undefined): void {
    if (this.#current) this.#retire(this.#current);
    this.#current = next;
    void next?.ended.then(({ code }) => {
      if (this.#current !== next) return;
      this.#current = undefined;
      this.log.error(`The process that runs the functions ended with status ${code}; it starts again at the next save`);
    });
  }

  #retire(backend: Upstream): void {
    const done = backend.retire().finally(() => this.#retiring.delete(done));
    this.#retiring.add(done);
  }
}

/** The product's entry points that the project imports as it loads. */
function importedEntryPoints(modules: ResolvedModules | undefined): string[] {
  const imports = modules?.own.flatMap(({ imports }) => imports) ?? [];
  return Object.keys(ENTRY_POINTS).filter((name) =>
    imports.some(({ specifier, isDynamic, isTypeOnly }) => specifier === name && !isDynamic && !isTypeOnly)
  );
}
