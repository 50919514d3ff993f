import { lazy } from "../base/lazy.ts";
import type { DatabaseExtension, DatabaseExtensionOptions } from "../db/extension.ts";
import { openEvents } from "../events/open.ts";
import type { EventService } from "../events/service.ts";
import { runShutdownHooks } from "../library/shutdown.ts";
import type { Manifest } from "../manifest/types.ts";
import { usesPredicates } from "../manifest/walk.ts";
import type { TokenVerifier } from "../runtime/auth/identity.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { FunctionRegistry } from "../runtime/function_registry.ts";
import { loadImplementations } from "../runtime/implementations.ts";
import { Mutexes } from "../runtime/mutexes.ts";
import { Runtime } from "../runtime/runtime.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import { Metrics } from "../telemetry/metrics.ts";

export interface AppOptions extends Pick<RuntimeServices, "config" | "log" | "tracer" | "isSampled"> {
  readonly manifest: Manifest;
  /** The functions file. */
  readonly entry: URL;
  /** In watch mode: how long to wait for the previous process to release the embedded database. */
  readonly handoverMs?: number;
  /** Whether this is `serve` or a build, where falling back on the embedded database deserves a warning. */
  readonly isServing?: boolean;
}

/** A loaded project. Disposing of it stops the event worker, runs the shutdown hooks, and then closes the database. */
export interface App extends AsyncDisposable {
  readonly runtime: Runtime;
  readonly events: EventService | undefined;
  /** The first step of disposal, which a server starts early: takes no more events, and waits for those that run. */
  stopWorkers(): Promise<void>;
}

/** The one start-up, for `serve`, `call` and tests. It loads only the parts of the product that the project uses. */
export async function createApp(
  { manifest, entry, config, log, tracer, isSampled, ...databaseOptions }: AppOptions,
): Promise<App> {
  const verifier = await createVerifier(config);
  const queryEngine = await createQueryEngine(manifest);
  await using resources = new AsyncDisposableStack();
  // Before the functions are imported, since they may use the database as they load.
  const database = resources.use(await openDatabase(manifest, { log, ...databaseOptions }));
  const services: RuntimeServices = {
    config,
    log,
    tracer,
    isSampled,
    verifier,
    metrics: new Metrics(),
    locks: database?.locks ?? new Mutexes(),
    extensions: database ? [database] : [],
    resources: new Map(),
  };
  resources.defer(() => runShutdownHooks((error) => log.error("A shutdown hook failed", { error })));
  const implementations = await loadImplementations(manifest, entry);
  const runtime = new Runtime(new FunctionRegistry(manifest, implementations, services, queryEngine));
  const events = await openEvents(manifest, entry, config.events, runtime);
  let stopped: Promise<void> | undefined;
  const stopWorkers = (): Promise<void> => stopped ??= Promise.resolve(events?.stop());
  resources.defer(stopWorkers);
  const owned = resources.move();
  return { runtime, events, stopWorkers, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

async function createVerifier({ jwt }: RuntimeConfig): Promise<TokenVerifier | undefined> {
  if (!jwt) return undefined;
  return (await lazy<typeof import("../runtime/auth/jwt.ts")>(import.meta, "../runtime/auth/jwt.ts")).createVerifier(
    jwt,
  );
}

/** With Postgres, a `@mutex` holds across replicas, so it needs the database too. */
async function openDatabase(
  manifest: Manifest,
  options: DatabaseExtensionOptions,
): Promise<DatabaseExtension | undefined> {
  const { functions, jobs = [], routes = [] } = manifest;
  const mutexCount = new Set([...functions, ...jobs, ...routes].flatMap(({ mutex }) => mutex ?? [])).size;
  if (!manifest.database && mutexCount === 0) return undefined;
  const { DatabaseExtension } = await lazy<typeof import("../db/extension.ts")>(import.meta, "../db/extension.ts");
  return new DatabaseExtension(mutexCount, options);
}

async function createQueryEngine(manifest: Manifest): Promise<FunctionRegistry["queryEngine"]> {
  if (!usesPredicates(manifest)) return undefined;
  const { QueryEngine } = await lazy<typeof import("../collections/query_engine.ts")>(
    import.meta,
    "../collections/query_engine.ts",
  );
  return new QueryEngine(manifest);
}
