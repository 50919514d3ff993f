import { stringify } from "../../../base/json.ts";
import { invocationIdOf, jobIdOf } from "../../ids.ts";
import { wasDetected } from "../../invocation/invocation.ts";
import { parseHasuraEvent } from "../../payload/parse.ts";
import { eventTime } from "../../payload/time.ts";
import { BasePlugin, type PluginConfig } from "../../invocation/plugins.ts";
import { Redactor } from "../../redact.ts";
import { invocationScope } from "../../invocation/scope.ts";
import { isUuid } from "../../tokens.ts";
import type {
  AnyRow,
  DatabaseConfig,
  HasuraEventPayload,
  JobOptions,
  JobResult,
  ListenToOptions,
  ListenToResponse,
} from "../../types.ts";
import { ObservabilityBuffer } from "./write_buffer.ts";
import { type GraphqlConfig, graphqlTransport, type ObservabilityTransport, sqlTransport } from "./transports.ts";

export interface ObservabilityConfig extends PluginConfig {
  transport?: "sql" | "graphql";
  database?: DatabaseConfig;
  graphql?: GraphqlConfig;
  schema?: string;
  /** For SQL: makes the tables in `schema` if they are not there. */
  createTables?: boolean;
  batchSize?: number;
  flushInterval?: number;
  maxJsonSize?: number;
  captureJobOptions?: boolean;
  captureHasuraPayload?: boolean;
  captureErrorStacks?: boolean;
  /** Additional column and option names to redact. */
  redact?: readonly string[];
}

interface Running {
  readonly options: ListenToOptions;
  readonly redactor: Redactor;
  readonly createdAt: string;
  readonly jobs: Map<string, AnyRow>;
  readonly jobOptions: Map<string, JobOptions>;
}

/** Writes each invocation, when it ends, to the tables that hasura-event-detector's own console reads. */
export class ObservabilityPlugin extends BasePlugin<ObservabilityConfig> {
  readonly #running = new WeakMap<object, Running>();
  readonly #buffer = new ObservabilityBuffer();
  #transport: ObservabilityTransport | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;
  #flushing: Promise<unknown> = Promise.resolve();
  #isFlushing = false;

  override async initialize(): Promise<void> {
    const { transport, graphql, database, schema = "public", createTables = false, flushInterval = 5000 } = this.config;
    this.#transport = transport === "graphql"
      ? graphqlTransport(graphql)
      : await sqlTransport(database, schema, createTables);
    Deno.unrefTimer(this.#timer = setInterval(() => this.#flushInBackground(), flushInterval));
  }

  override onInvocationStart(payload: HasuraEventPayload, options: ListenToOptions): void {
    const redactor = new Redactor(this.config.redact);
    // Collect secrets now, since a job's result or error may quote them.
    redactor.value([payload.event, options.context]);
    this.#running.set(payload, {
      options,
      redactor,
      createdAt: new Date().toISOString(),
      jobs: new Map(),
      jobOptions: new Map(),
    });
  }

  override onJobStart(_name: string, options: JobOptions, _event: string, payload: HasuraEventPayload): void {
    this.#running.get(payload)?.jobOptions.set(options.jobExecutionId!, options);
  }

  override onJobEnd(
    name: string,
    { completed, result, error, startTime }: JobResult,
    event: string,
    payload: HasuraEventPayload,
    ms: number,
  ): void {
    const [running, id] = [this.#running.get(payload), invocationScope.getStore()?.jobId];
    if (!running || !id) return;
    const { abortSignal: _, __logger, ...options } = running.jobOptions.get(id) ?? {};
    running.jobs.set(id, {
      ...common(id, payload, startTime.toISOString(), completed ? "completed" : "failed"),
      event_execution_id: jobIdOf(idOf(payload), event),
      invocation_id: idOf(payload),
      job_name: name,
      job_function_name: name,
      job_options: this.#json(running, options, this.config.captureJobOptions),
      duration_ms: ms,
      result: this.#json(running, result),
      ...this.#error(running, "error_message", "error_stack", error),
    });
  }

  override onInvocationEnd(payload: HasuraEventPayload, { events, error }: ListenToResponse, ms: number): void {
    const running = this.#running.get(payload);
    if (!running) return;
    const { options, createdAt } = running;
    const [total_jobs_run, total_jobs_succeeded, total_jobs_failed] = counts(events.flatMap(({ jobs }) => jobs));
    const { user, role, operation } = parseHasuraEvent(payload);
    const received = Object.fromEntries(Object.entries(payload).filter(([key]) => !key.startsWith("__")));
    const invocation = {
      ...common(idOf(payload), payload, createdAt, error ? "failed" : "completed"),
      source_function: options.context?.functionName ?? options.sourceFunction ?? payload.trigger?.name ?? "unknown",
      source_table: payload.table ? `${payload.table.schema}.${payload.table.name}` : null,
      source_operation: operation,
      source_system: "hasura",
      source_job_id: isUuid(payload.__sourceJobId) ? payload.__sourceJobId.toLowerCase() : null,
      source_event_id: isUuid(payload.id) ? payload.id : null,
      source_event_payload: this.#json(running, received, this.config.captureHasuraPayload) ?? {},
      source_event_time: eventTime(payload) ?? null,
      source_user_email: user ?? null,
      source_user_role: role ?? null,
      total_duration_ms: ms,
      events_detected_count: events.filter(({ detected }) => detected).length,
      ...{ total_jobs_run, total_jobs_succeeded, total_jobs_failed },
      auto_load_modules: options.autoLoadEventModules ?? true,
      event_modules_directory: options.eventModulesDirectory ?? "./events",
      ...this.#error(running, "error_message", "error_stack", error ? { message: error } : undefined),
      context_data: this.#json(running, options.context),
    };
    const event_executions = (invocationScope.getStore()?.invocation.detections ?? []).map((detection) => {
      const { name, status, error: message, stack } = detection;
      const [jobs_count, jobs_succeeded, jobs_failed] = counts(events.find((event) => event.name === name)?.jobs ?? []);
      const failure = (stage: string): AnyRow =>
        this.#error(
          running,
          `${stage}_error`,
          `${stage}_error_stack`,
          status === `${stage}_failed` ? { message: message!, stack } : undefined,
        );
      return {
        ...common(
          jobIdOf(idOf(payload), name),
          payload,
          createdAt,
          status === "detecting" || status === "handling" ? "failed" : status,
        ),
        invocation_id: idOf(payload),
        event_name: name,
        detected: wasDetected(detection),
        detection_duration_ms: detection.detectionMs ?? null,
        handler_duration_ms: detection.handlerMs ?? null,
        ...{ ...failure("detection"), ...failure("handler"), jobs_count, jobs_succeeded, jobs_failed },
      };
    });
    this.#buffer.add({ invocations: [invocation], event_executions, job_executions: [...running.jobs.values()] });
    if (this.#buffer.size % this.#batchSize === 0) this.#flushInBackground();
  }

  override flush(): Promise<void> {
    const transport = this.#transport;
    const done = this.#flushing.then(() => transport && this.#buffer.write(transport, this.#batchSize));
    this.#flushing = done.catch(() => {});
    return done;
  }

  override async shutdown(): Promise<void> {
    clearInterval(this.#timer);
    const [transport, flushed] = [this.#transport, this.flush()];
    this.#transport = undefined;
    await flushed.finally(() => transport?.close());
  }

  get #batchSize(): number {
    return Math.max(1, Math.floor(this.config.batchSize || 100));
  }

  /** Skips if a flush is running, so that slow failures do not pile up and delay shutdown. */
  #flushInBackground(): void {
    if (this.#isFlushing) return;
    this.#isFlushing = true;
    this.flush()
      .catch((error) => console.error("ObservabilityPlugin could not write, and will try again: %s", error.message))
      .finally(() => this.#isFlushing = false);
  }

  #json({ redactor }: Running, value: unknown, isWanted: boolean = true): unknown {
    // Scan uncaptured values too, for secrets that an error may quote.
    const redacted = redactor.value(value) ?? null;
    const clean = isWanted ? redacted : null;
    const size = stringify(clean).length;
    return size > (this.config.maxJsonSize ?? 1_000_000) ? { truncated: true, size } : clean;
  }

  #error(
    { redactor }: Running,
    message: string,
    stack: string,
    error: { message: string; stack?: string } | undefined,
  ): AnyRow {
    const hasStack = error?.stack && this.config.captureErrorStacks !== false;
    return {
      [message]: error ? redactor.text(error.message) : null,
      [stack]: hasStack ? redactor.text(error.stack!) : null,
    };
  }
}

function counts(jobs: readonly JobResult[]): [run: number, succeeded: number, failed: number] {
  const succeeded = jobs.filter((job) => job.completed).length;
  return [jobs.length, succeeded, jobs.length - succeeded];
}

const idOf = ({ __invocationId: id }: HasuraEventPayload): string => isUuid(id) ? id : invocationIdOf(String(id));

function common(id: string, payload: HasuraEventPayload, created_at: string, status: string): AnyRow {
  return { id, created_at, updated_at: new Date().toISOString(), correlation_id: payload.__correlationId, status };
}
