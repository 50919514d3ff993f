import { stringify } from "../../base/json.ts";
import type { Log } from "../../library/context.ts";
import type { ResolvedEventSettings } from "../../runtime/event_settings.ts";
import type { RuntimeServices } from "../../runtime/services.ts";
import type { Detection, Invocation, InvocationEnvironment, Journal, NamedModule } from "../invocation/invocation.ts";
import { invokeModules } from "../invocation/invoke.ts";
import { PluginManager } from "../invocation/plugins.ts";
import { parseKeepingDigits } from "../payload/numbers.ts";
import { changedColumns } from "../payload/parse.ts";
import { Redactor, wasRedacted } from "../redact.ts";
import { fromStoredJob, type StoredInvocation, type StoredJob, toStoredJob } from "../store/journal.ts";
import type { RetryStatement } from "../store/schema.ts";
import type { RunOutcome } from "../store/outcomes.ts";
import { isUuid } from "../tokens.ts";
import type { EventMetrics } from "./metrics.ts";
import type { PayloadReader } from "./payload_reader.ts";
import { redactedSpans } from "./spans.ts";

/** After this many crashes in quarantine, the event is known to cause them. */
export const MAX_CRASHES = 3;
/** Retries after a detector, a handler or a `@job` throws `ServiceUnavailable`. */
const MAX_UNAVAILABLE_RETRIES = 10;
const MAX_ERROR_LENGTH = 10_000;

export interface EventWorkerDependencies extends Pick<RuntimeServices, "log" | "tracer"> {
  /** Undefined if the project has jobs but no `events` key. */
  readonly modules: readonly NamedModule[] | undefined;
  /** The module that runs a `@job`, by the `only_event` of its invocations. */
  readonly jobModules?: ReadonlyMap<string, NamedModule>;
  readonly settings: ResolvedEventSettings;
  readonly metrics: EventMetrics;
  readonly reader: PayloadReader;
  readonly services?: RuntimeServices;
}

/** How one run reaches the store. `record` resolves when a job result is stored. */
export interface RunStore extends Pick<InvocationEnvironment, "limiter" | "now"> {
  record(job: StoredJob): Promise<void>;
  readonly retry?: RetryStatement;
}

/** A row change goes to every unscheduled module; a tick or a job only to its own. A string says why it cannot run. */
function selectModules(
  { depth, crashes, only_event, operation }: StoredInvocation,
  { modules, jobModules, settings: { maxDepth } }: EventWorkerDependencies,
): NamedModule[] | string {
  if (depth >= maxDepth) {
    return `It is link ${depth + 1} of a chain of events that cause each other, and events.maxDepth is ${maxDepth}`;
  }
  if (crashes >= MAX_CRASHES) return `The process ended ${MAX_CRASHES} times while it ran this event in isolation`;
  if (only_event === null) {
    return modules?.filter(({ schedule }) => schedule === undefined) ?? 'This connector has no "events" key';
  }
  const isJob = operation === "JOB";
  const module = isJob ? jobModules?.get(only_event) : modules?.find(({ name }) => name === only_event);
  if (module) return [{ ...module, detector: () => true }];
  return `This connector has no ${isJob ? only_event : `event module ${only_event}`}`;
}

/** Work that earlier runs left undone and this run never reached. The event must not complete without it. */
function findUnreached({ detections, jobs }: StoredInvocation, invocation: Invocation): Detection[] {
  const ran = new Map(invocation.detections.map((detection) => [detection.name, detection]));
  const missing = detections.filter(({ name, status }) => !ran.has(name) && !isSettled(status))
    .map((detection): Detection => ({
      ...detection,
      status: detection.status === "detection_failed" ? detection.status : "handler_failed",
      error: `This connector has no event module ${detection.name} for row changes`,
      stack: undefined,
    }));
  const dropped = (jobs ?? []).filter(({ id, event_name, retry_at }) =>
    retry_at !== null && !invocation.hasStarted(id) && ran.get(event_name)?.status === "completed"
  );
  return [
    ...missing,
    ...Array.from(Map.groupBy(dropped, ({ event_name }) => event_name), ([name, jobs]): Detection => ({
      ...ran.get(name)!,
      status: "handler_failed",
      error: `The job ${jobs.map((job) => job.name).join(", ")} has not succeeded, and nothing starts it any more`,
    })),
  ];
}

const isSettled = (status: Detection["status"]): boolean => status === "completed" || status === "not_detected";

function createJournal(
  stored: StoredInvocation,
  store: RunStore,
  redactor: Redactor,
  log: Log,
  metrics: EventMetrics,
): Journal {
  return {
    jobs: new Map(stored.jobs?.map((job) => [job.id, fromStoredJob(job)])),
    detections: stored.detections,
    record(job): Promise<void> {
      const row = toStoredJob(stored.id, job, redactor);
      metrics.count("event_job_attempts_total", { event: job.eventName, status: row.status });
      if (row.error !== null) {
        const fields = { event: job.eventName, attempt: job.attempts };
        log[row.status === "failed" ? "error" : "warn"](`The job ${job.name} failed: ${row.error}`, fields);
      }
      return store.record(row);
    },
  };
}

/** Runs a stored event or job once. */
export async function runStored(
  stored: StoredInvocation,
  store: RunStore,
  dependencies: EventWorkerDependencies,
): Promise<RunOutcome> {
  const { settings, metrics, tracer, services } = dependencies;
  const log = dependencies.log.child({ invocation: stored.id });
  const modules = selectModules(stored, dependencies);
  if (typeof modules === "string") {
    log.error(`An event was stopped. ${modules}`, { correlation_id: stored.correlation_id });
    metrics.invocation("failed", 0);
    return { status: "failed", error: modules, detections: stored.detections, durationMs: 0 };
  }

  const isJob = stored.operation === "JOB";
  const { retry = (work) => work() } = store;
  const payload = isJob ? JSON.parse(stored.payload) : await dependencies.reader.read(stored, retry);
  const redactor = new Redactor(settings.redact);
  const hasSecrets = wasRedacted(stringify(redactor.value(payload)));
  const options = {
    invocationId: stored.id,
    correlationId: stored.correlation_id,
    sourceTrackingToken: stored.cause ?? undefined,
    // Plugins are written for row changes. A job has middleware instead.
    ...(isJob && { plugins: new PluginManager() }),
  };
  const attributes = { "event.id": payload.id, "event.correlation_id": stored.correlation_id };
  const trace = tracer && redactedSpans(tracer, attributes, redactor);
  const journal = createJournal(stored, store, redactor, log, metrics);
  // Each retry of a job goes through the store, where it can be cancelled.
  const now = isJob ? store.now ?? Date.now : undefined;
  const unavailableRetries = isJob ? MAX_UNAVAILABLE_RETRIES : 0;
  const environment = { journal, log, trace, services, limiter: store.limiter, now, unavailableRetries };
  const run = (): ReturnType<typeof invokeModules> => invokeModules(payload, options, () => modules, environment);
  const { response, invocation } =
    await (trace ? trace(`Event: ${payload.table.name} ${isJob ? "JOB" : payload.event.op}`, run) : run());

  if (invocation.wasUnavailable && stored.runs < MAX_UNAVAILABLE_RETRIES) {
    invocation.postpone(Date.now() + 1000 * 2 ** stored.runs);
  }
  const clean = (text: string | undefined): string | undefined => text && redactor.excerpt(text, MAX_ERROR_LENGTH);
  const unreached = findUnreached(stored, invocation);
  // Later entries replace earlier ones, so a module that is gone keeps its history.
  const byName = new Map([...stored.detections, ...invocation.detections, ...unreached].map((one) => [one.name, one]));
  const detections = Array.from(
    byName.values(),
    (one) => ({ ...one, error: clean(one.error), stack: clean(one.stack) }),
  );
  for (const { name, status, error, stack } of detections) {
    if (error === undefined) continue;
    log.error(`The ${status === "handler_failed" ? "handler" : "detector"} of ${name} failed: ${error}`, {
      error: stack,
    });
  }
  const error = [...unreached.map(({ name, error }) => `${name}: ${error}`), response.error].filter(Boolean).join("; ");
  const throttled = invocation.throttled.length > 0 ? invocation.throttled : undefined;
  const status = invocation.resumeAt !== undefined || throttled ? "queued" : error ? "failed" : "completed";
  metrics.invocation(throttled ? "throttled" : status, response.durationMs);
  return {
    status,
    resumeAt: invocation.resumeAt,
    throttled,
    usedSlots: invocation.usedSlots,
    detections,
    error: clean(error || undefined),
    durationMs: response.durationMs,
    ...(status === "completed" && hasSecrets && {
      payload: stringify(redactor.value(parseKeepingDigits(stored.payload))),
      changedColumns: changedColumns(stored.payload),
    }),
    // A plugin or a job may have changed it.
    correlationId: isUuid(payload.__correlationId) ? payload.__correlationId : undefined,
  };
}
