import { join } from "node:path";
import type { Problem, Sources } from "../console/contract.ts";
import { errorReply } from "../host/reply.ts";
import type { ServeOptions } from "../host/serve.ts";
import { Compiler } from "../infer/compiler.ts";
import { ServiceUnavailable } from "../library/errors.ts";
import type { Logger } from "../telemetry/log.ts";
import { messageOf } from "../text/describe.ts";
import { Stop } from "../text/stop.ts";
import { analyse } from "./analyse.ts";
import { keptAnalysis } from "./analysis.ts";
import { Backend } from "./backend.ts";
import { FileWatcher } from "./file_watcher.ts";
import { readText } from "./files.ts";
import { areUnchanged } from "./inputs.ts";
import type { Modules } from "./modules.ts";
import { ENTRY_POINTS, nodeTypes } from "./product.ts";
import { type Locator, openProject, type Project } from "./project.ts";
import type { Relayed } from "./relay.ts";
import { renderAll, report } from "./report.ts";
import { publishManifest } from "./start.ts";

/** A version that loads for longer gives way to a newer one, and requests stop waiting for it. */
const PATIENCE_MS = 3000;
/** Installing changes a file at the top of node_modules too, so the packages' many folders need no watching. */
const IN_PACKAGE = /[\\/]node_modules[\\/].*[\\/]/;

/** Keeps the latest good version of the functions running, and passes requests on to it. */
export class Reloader {
  readonly #compiler = new Compiler();
  readonly #watcher = new FileWatcher(() => this.changed());
  readonly #retiring = new Set<Promise<void>>();
  readonly #running = new Set<Backend>();
  #project: Project;
  #current: Backend | undefined;
  #reloading: Promise<void> | undefined;
  #isStale = false;
  /** The functions have been loading for so long that requests no longer wait for them. */
  #isSlow = false;
  #isClosed = false;
  #files: readonly string[] = [];
  sources: Sources = { isWatched: true, isBroken: false, problems: [] };

  constructor(readonly locator: Locator, project: Project, readonly options: ServeOptions, readonly log: Logger) {
    this.#project = project;
  }

  async answer(request: Relayed, client: Deno.NetAddr): Promise<Response> {
    while (!this.#current && this.#reloading && !this.#isSlow) await new Promise((resolve) => setTimeout(resolve, 2));
    try {
      if (this.#current) return await this.#current.forward(request, client);
      return errorReply(new ServiceUnavailable("No version of the functions is running; the log says why"));
    } catch (error) {
      return errorReply(
        new ServiceUnavailable(`The process that runs the functions did not answer: ${messageOf(error)}`),
      );
    }
  }

  /** Reloads one at a time, and once more if a change comes meanwhile. */
  changed(): void {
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
    let next: Backend | undefined;
    const problems: Problem[] = [];
    try {
      const project = this.#project = await openProject(this.locator, this.#project);
      const denoConfig = (): string | undefined => readText(join(project.cache, "deno.json"));
      let startedUnder: string | undefined;
      const prepare = (modules?: Modules): void => {
        if (next) this.#retire(next);
        [next, startedUnder] = [this.#spawn(project, modules), denoConfig()];
      };
      // Permissions list the source files, which are known only after inference.
      const onResolved = project.settings.permissions ? undefined : prepare;
      const { inputs, diagnostics } = await keptAnalysis(project) ??
        await analyse(project, this.#compiler, { onResolved });
      this.#files = Object.keys(inputs).filter((file) => !file.startsWith(project.cache) && !IN_PACKAGE.test(file));
      this.#follow(false);
      // A file that was not yet watched may have changed while it was being read.
      if (!await areUnchanged(inputs)) this.#isStale = true;
      for (const entry of diagnostics) problems.push({ severity: entry.severity, text: renderAll([entry]).trimEnd() });
      report(diagnostics, project.strict);
      publishManifest(project, project.cache);
      if (!next || startedUnder !== denoConfig()) prepare();
      // A module that never finishes loading must not keep its correction from being served.
      const loading = performance.now();
      const isWanted = (): boolean => {
        const isLate = performance.now() - loading > PATIENCE_MS;
        if (isLate && !this.#isSlow) this.log.warn("The functions are still loading; look at their top-level code");
        this.#isSlow = isLate;
        return !this.#isClosed && !(isLate && this.#isStale);
      };
      if (!await next!.start(isWanted) || this.#isClosed) throw new Stop("");
      this.#swap(next);
      this.sources = { isWatched: true, isBroken: false, problems };
      this.log.info("Serving the functions", { ms: Math.round(performance.now() - started) });
      // After a start from the cache, the first save would otherwise find the compiler cold.
      this.#compiler.warm(nodeTypes());
    } catch (error) {
      if (next) this.#retire(next);
      if (this.#isClosed) return;
      if (!(error instanceof Stop) || error.message) {
        console.error("error: %s", error instanceof Stop ? error.message : error);
        problems.push({ severity: "error", text: `error: ${messageOf(error)}` });
      } else if (!problems.some(({ severity }) => severity === "error")) {
        problems.push({ severity: "error", text: "error: the functions failed as they loaded; the terminal says why" });
      }
      this.sources = { isWatched: true, isBroken: true, problems };
      this.log.warn(this.#current ? "The last good version keeps serving" : "Nothing is served until this is mended");
      this.#follow(true);
    }
  }

  #spawn(project: Project, modules: Modules | undefined): Backend {
    const backend = new Backend(project, this.options, entryPointsOf(modules));
    this.#running.add(backend);
    void backend.ended.then(() => this.#running.delete(backend));
    return backend;
  }

  #follow(anySource: boolean): void {
    this.#watcher.follow([...this.#files, this.#project.entry, this.#project.configFile], anySource);
  }

  #swap(next: Backend | undefined): void {
    if (this.#current) this.#retire(this.#current);
    this.#current = next;
    void next?.ended.then(({ code }) => {
      if (this.#current !== next) return;
      this.#current = undefined;
      this.log.error(`The process that runs the functions ended with status ${code}; it starts again at the next save`);
    });
  }

  #retire(backend: Backend): void {
    const done = backend.retire().finally(() => this.#retiring.delete(done));
    this.#retiring.add(done);
  }
}

/** The product's entry points that the project imports as it loads. */
function entryPointsOf(modules: Modules | undefined): string[] {
  const imports = modules?.own.flatMap(({ imports }) => imports) ?? [];
  return Object.keys(ENTRY_POINTS).filter((name) =>
    imports.some(({ specifier, isDynamic, isTypeOnly }) => specifier === name && !isDynamic && !isTypeOnly)
  );
}
