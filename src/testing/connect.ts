import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { areFatal, type Diagnostic } from "../diagnostics/diagnostic.ts";
import { openEvents } from "../events/open.ts";
import { LOCAL_CALLER } from "../execute/caller.ts";
import { callLocally } from "../execute/local_call.ts";
import { type Behaviour, openConnector } from "../execute/open.ts";
import type { Manifest, Type } from "../manifest/types.ts";
import { bare, objectOf } from "../manifest/walk.ts";
import { publishingOf } from "../ndc/capabilities.ts";
import { schemaOf, type SchemaResponse } from "../ndc/schema.ts";
import { currentAnalysis, manifestFile } from "../project/analysis.ts";
import { ancestors, isInside, readCached, statOf } from "../project/files.ts";
import { behaviourOf } from "../project/launch.ts";
import { openProject } from "../project/project.ts";
import { renderAll } from "../project/report.ts";
import { createLogger } from "../telemetry/log.ts";
import { stringify } from "../text/json.ts";
import { type As, forwardedBy } from "./context.ts";

/** Fields by name: `true` for a whole value, or the fields to take from an object or from each object of a list. */
export interface Fields {
  readonly [field: string]: true | Fields;
}

/** A functions file in this process, behind the decoders and encoders that `serve` uses. */
export interface TestConnector {
  readonly schema: SchemaResponse;
  readonly diagnostics: readonly Diagnostic[];
  /** Gives the result as JSON carries it, or throws a `ConnectorError` with the status that a caller would get. */
  // deno-lint-ignore no-explicit-any
  call<Result = any>(
    name: string,
    args?: Record<string, unknown>,
    options?: As & { readonly select?: Fields },
  ): Promise<Result>;
  /** Stores the payloads as `POST /events` would, and runs all stored events to their ends. */
  runEvents(...payloads: unknown[]): Promise<void>;
  /** Answers a whole NDC query request. */
  query(request: unknown): Promise<unknown>;
  /** Answers a whole NDC mutation request. */
  mutation(request: unknown): Promise<unknown>;
}

/** Infers and loads a functions file, under the nearest `config.json` above it. `overrides` replace keys of that. */
export async function connect(functions: string | URL, overrides: Behaviour = {}): Promise<TestConnector> {
  const file = String(functions).startsWith("file:") ? fileURLToPath(functions) : resolve(String(functions));
  const configuration = ancestors(dirname(file)).find((folder) => statOf(join(folder, "config.json"))) ??
    (isInside(Deno.cwd(), file) || !statOf(file) ? undefined : dirname(file));
  const project = await openProject({ configuration, functions: file });
  const { diagnostics } = await currentAnalysis(project);
  if (areFatal(diagnostics, project.strict)) {
    throw new Error(`The functions cannot be served:\n\n${renderAll(diagnostics)}`);
  }

  const manifest = readCached<Manifest>(manifestFile(project.cache))!;
  const behaviour = { ...behaviourOf(project.settings), ...overrides };
  const log = createLogger({ level: "warn", pretty: true, write: (line) => console.error("%s", line) });
  const connector = await openConnector(manifest, pathToFileURL(project.entry), behaviour, { log });
  const events = await openEvents(manifest, pathToFileURL(project.entry), behaviour.events, connector.services);
  const answer = (route: "query" | "mutation") => async (request: unknown): Promise<unknown> =>
    JSON.parse(stringify(await connector[route](JSON.stringify(request), LOCAL_CALLER)));
  return {
    schema: schemaOf(manifest, publishingOf(behaviour)),
    diagnostics,
    async runEvents(...payloads): Promise<void> {
      if (!events) throw new Error('The configuration has no "events" key');
      for (const payload of payloads) await events.receive(JSON.stringify(payload));
      await events.drain();
    },
    query: answer("query"),
    mutation: answer("mutation"),
    call<Result>(
      name: string,
      args: Record<string, unknown> = {},
      options: As & { select?: Fields } = {},
    ): Promise<Result> {
      const result = manifest.functions.find((spec) => spec.name === name)?.result;
      const fields = result && options.select && nestedField(options.select, result, manifest);
      return callLocally(connector, { name, args, headers: forwardedBy(options), fields }) as Promise<Result>;
    },
  };
}

function nestedField(pick: Fields, type: Type | undefined, manifest: Manifest): unknown {
  const inner = type && bare(type);
  if (inner?.kind === "array") return { type: "array", fields: nestedField(pick, inner.of, manifest) };
  const declared = type && objectOf(type, manifest.types)?.fields;
  const fields = Object.entries(pick).map(([column, part]) => {
    const field = declared?.find(({ name }) => name === column);
    return [column, {
      type: "column",
      column,
      fields: part === true ? undefined : nestedField(part, field?.type, manifest),
    }];
  });
  return { type: "object", fields: Object.fromEntries(fields) };
}
