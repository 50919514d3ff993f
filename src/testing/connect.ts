import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Diagnostic, hasFatalDiagnostics } from "../manifest/diagnostics/diagnostic.ts";
import { createApp } from "../app/create_app.ts";
import type { EventService } from "../events/service.ts";
import { IN_PROCESS } from "../runtime/caller.ts";
import { callLocally, type Fields } from "../protocols/local/call.ts";
import { NdcAdapter } from "../protocols/ndc/adapter.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import type { Manifest } from "../manifest/types.ts";
import { schemaOptionsOf } from "../protocols/ndc/capabilities.ts";
import { schemaOf, type SchemaResponse } from "../protocols/ndc/schema.ts";
import { ensureInference, manifestFile } from "../project/inference/inference_cache.ts";
import { ancestorFolders, isInside, tryReadJson, tryStat } from "../project/files.ts";
import { toRuntimeConfig } from "../process/launch.ts";
import { openProject } from "../project/project.ts";
import { formatDiagnostics } from "../project/inference/report_diagnostics.ts";
import { createLogger } from "../telemetry/log.ts";
import { stringify } from "../base/json.ts";
import { type As, credentialsOf } from "./context.ts";
import { type TestFetch, testFetch } from "./test_fetch.ts";
import { testFunctions } from "./test_functions.ts";
import type { FunctionName, ResultOf, TestFunctions } from "./typed.ts";

export type { Fields };

/** A functions file in this process, behind the decoders and encoders that `serve` uses. */
export interface TestConnector extends AsyncDisposable {
  readonly schema: SchemaResponse;
  readonly diagnostics: readonly Diagnostic[];
  /** Gives the result as JSON carries it, or throws a `ConnectorError` with the status that a caller would get. */
  // deno-lint-ignore no-explicit-any
  call<Result = any>(
    name: string,
    args?: Record<string, unknown>,
    options?: As & { readonly select?: Fields },
  ): Promise<Result>;
  /** Sends a request to a `@route`, or to `/graphql` or another endpoint that the configuration turns on. */
  readonly fetch: TestFetch;
  /** Stores the payloads as `POST /events` would, and runs all stored events to their ends. */
  runEvents(...payloads: unknown[]): Promise<void>;
  /** Runs the enqueued jobs that are due, after moving the queue's clock on by `advance` milliseconds. */
  runDueJobs(options?: { readonly advance?: number }): ReturnType<EventService["runDueJobs"]>;
  /** Answers a whole NDC query request. */
  query(request: unknown): Promise<unknown>;
  /** Answers a whole NDC mutation request. */
  mutation(request: unknown): Promise<unknown>;
}

/** A connector that is typed from its functions module. */
export type TypedConnector<Module> = Omit<TestConnector, "call"> & {
  /** The functions with their own parameters, less the `Context`, called with no session. */
  readonly functions: TestFunctions<Module>;
  /** The same, called with a role, a session or headers. */
  as(caller: As): TestFunctions<Module>;
  call<Name extends FunctionName<Module>>(
    name: Name,
    args?: Record<string, unknown>,
    options?: As & { readonly select?: Fields },
  ): Promise<ResultOf<Module[Name]>>;
};

/**
 * Infers and loads a functions file, under the nearest `config.json` above it. `overrides` replace keys of that. With
 * the module's type, as in `connect<typeof import("./index.ts")>(url)`, calls are type-checked.
 */
export function connect<Module = unknown>(
  functions: string | URL,
  overrides?: RuntimeConfig,
): Promise<unknown extends Module ? TestConnector : TypedConnector<Module>>;
export async function connect(
  functions: string | URL,
  overrides: RuntimeConfig = {},
): Promise<TestConnector & Pick<TypedConnector<unknown>, "functions" | "as">> {
  const file = String(functions).startsWith("file:") ? fileURLToPath(functions) : resolve(String(functions));
  const configuration = ancestorFolders(dirname(file)).find((folder) => tryStat(join(folder, "config.json"))) ??
    (isInside(Deno.cwd(), file) || !tryStat(file) ? undefined : dirname(file));
  const project = await openProject({ configuration, functions: file });
  const { diagnostics } = await ensureInference(project);
  if (hasFatalDiagnostics(diagnostics, project.strict)) {
    throw new Error(`The functions cannot be served:\n\n${formatDiagnostics(diagnostics)}`);
  }

  const manifest = tryReadJson<Manifest>(manifestFile(project.cache))!;
  const config = { ...toRuntimeConfig(project.settings), ...overrides };
  const log = createLogger({ level: "warn", pretty: true, write: (line) => console.error("%s", line) });
  const app = await createApp({ manifest, entry: pathToFileURL(project.entry), config, log });
  const { runtime, events } = app;
  const ndc = new NdcAdapter(runtime);
  const answer = (route: "query" | "mutation") => async (request: unknown): Promise<unknown> =>
    JSON.parse(stringify(await ndc[route](JSON.stringify(request), IN_PROCESS, (reply) => reply)));
  return {
    schema: schemaOf(manifest, schemaOptionsOf(config)),
    diagnostics,
    functions: testFunctions(runtime, {}),
    as: (caller) => testFunctions(runtime, credentialsOf(caller)),
    fetch: testFetch(app),
    [Symbol.asyncDispose]: app[Symbol.asyncDispose],
    async runEvents(...payloads): Promise<void> {
      if (!events || !manifest.events) throw new Error('The configuration has no "events" key');
      for (const payload of payloads) await events.receive(JSON.stringify(payload));
      await events.drain();
    },
    async runDueJobs(options): ReturnType<EventService["runDueJobs"]> {
      if (!events) throw new Error("No function is tagged @job");
      return await events.runDueJobs(options);
    },
    query: answer("query"),
    mutation: answer("mutation"),
    call<Result>(
      name: string,
      args: Record<string, unknown> = {},
      options: As & { select?: Fields } = {},
    ): Promise<Result> {
      return callLocally(runtime, { name, args, ...credentialsOf(options), select: options.select }) as Promise<
        Result
      >;
    },
  };
}
