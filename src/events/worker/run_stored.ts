import type { RuntimeServices } from "../../runtime/services.ts";
import { stringify } from "../../base/json.ts";
import type { Journal, NamedModule } from "../invocation/invocation.ts";
import { invokeModules } from "../invocation/invoke.ts";
import type { EventMetrics } from "./metrics.ts";
import { parsePayload } from "../payload.ts";
import { Redactor, wasRedacted } from "../redact.ts";
import { redactedSpans } from "./spans.ts";
import type { EventSettings } from "../../runtime/event_settings.ts";
import { fromStoredJob, type StoredInvocation, type StoredJob, toStoredJob } from "../store/journal.ts";
import type { Lease, RunOutcome } from "../store/queue.ts";
import { isUuid } from "../tokens.ts";
import type { HasuraEventPayload } from "../types.ts";

/** After this many lost leases, the event is assumed to cause the crashes. */
const MAX_CRASHES = 20;
/** Retries after a detector or handler throws `ServiceUnavailable`. */
const MAX_UNAVAILABLE_RETRIES = 10;
const MAX_ERROR_LENGTH = 10_000;

export interface EventWorkerDependencies extends Pick<RuntimeServices, "log" | "tracer"> {
  readonly modules: readonly NamedModule[];
  readonly settings: Required<EventSettings>;
  readonly metrics: EventMetrics;
}

/** A row change goes to every unscheduled module; a schedule tick only to its own. */
function selectModules({ only_event }: StoredInvocation, all: readonly NamedModule[]): NamedModule[] {
  if (only_event === null) return all.filter(({ schedule }) => schedule === undefined);
  return all.filter(({ name }) => name === only_event).map((module) => ({ ...module, detector: () => true }));
}

function reasonToReject(
  { retryCount }: Lease,
  { depth, only_event }: StoredInvocation,
  modules: readonly NamedModule[],
  maxDepth: number,
): string | undefined {
  if (depth >= maxDepth) {
    return `It is link ${depth + 1} of a chain of events that cause each other, and events.maxDepth is ${maxDepth}`;
  }
  if (only_event !== null && modules.length === 0) return `This connector has no event module ${only_event}`;
  return retryCount >= MAX_CRASHES ? `${MAX_CRASHES} workers have stopped while they ran it` : undefined;
}

/** Runs a stored event once. `record` resolves when a job result is stored. */
export async function runStored(
  lease: Lease,
  stored: StoredInvocation,
  record: (job: StoredJob) => Promise<void>,
  dependencies: EventWorkerDependencies,
): Promise<RunOutcome> {
  const { settings, metrics, tracer } = dependencies;
  const log = dependencies.log.child({ invocation: stored.id });
  const modules = selectModules(stored, dependencies.modules);
  const rejection = reasonToReject(lease, stored, modules, settings.maxDepth);
  if (rejection) {
    log.error(`An event was stopped. ${rejection}`, { correlation_id: stored.correlation_id });
    metrics.invocation("failed", 0);
    return { lease, status: "failed", error: rejection, detections: stored.detections, durationMs: 0 };
  }

  const payload = parsePayload(stored.payload) as HasuraEventPayload;
  const redactor = new Redactor(settings.redact);
  const redacted = stringify(redactor.value(payload));
  const journal: Journal = {
    jobs: new Map(stored.jobs?.map((job) => [job.id, fromStoredJob(job)])),
    detections: stored.detections,
    record(job): Promise<void> {
      const row = toStoredJob(stored.id, job, redactor);
      metrics.count("event_job_attempts_total", { event: job.eventName, status: row.status });
      if (row.error !== null) {
        log[row.status === "failed" ? "error" : "warn"](`The job ${job.name} failed: ${row.error}`, {
          event: job.eventName,
          attempt: job.attempts,
        });
      }
      return record(row);
    },
  };
  const options = {
    invocationId: stored.id,
    correlationId: stored.correlation_id,
    sourceTrackingToken: stored.cause ?? undefined,
  };
  const attributes = { "event.id": payload.id, "event.correlation_id": stored.correlation_id };
  const trace = tracer && redactedSpans(tracer, attributes, redactor);
  const run = (): ReturnType<typeof invokeModules> =>
    invokeModules(payload, options, () => modules, { journal, log, trace });
  const { response, invocation } =
    await (trace ? trace(`Event: ${payload.table.name} ${payload.event.op}`, run) : run());

  if (invocation.wasUnavailable && stored.runs < MAX_UNAVAILABLE_RETRIES) {
    invocation.postpone(Date.now() + 1000 * 2 ** stored.runs);
  }
  const clean = (text: string | undefined): string | undefined =>
    text && redactor.text(text).slice(0, MAX_ERROR_LENGTH);
  const detections = invocation.detections.map((detection) => ({
    ...detection,
    error: clean(detection.error),
    stack: clean(detection.stack),
  }));
  for (const { name, status, error, stack } of detections) {
    if (error !== undefined) {
      log.error(`The ${status === "handler_failed" ? "handler" : "detector"} of ${name} failed: ${error}`, {
        error: stack,
      });
    }
  }
  const status = invocation.resumeAt !== undefined ? "queued" : response.error ? "failed" : "completed";
  metrics.invocation(status, response.durationMs);
  return {
    lease,
    status,
    resumeAt: invocation.resumeAt,
    detections,
    error: clean(response.error),
    durationMs: response.durationMs,
    payload: status === "completed" && wasRedacted(redacted) ? redacted : undefined,
    // A plugin or a job may have changed it.
    correlationId: isUuid(payload.__correlationId) ? payload.__correlationId : undefined,
  };
}
