import type { Services } from "../execute/services.ts";
import { withActiveSpan } from "../library/tracing.ts";
import { stringify } from "../text/json.ts";
import type { Journal, NamedModule } from "./invocation.ts";
import { invoke } from "./listen.ts";
import type { EventMetrics } from "./metrics.ts";
import { parsePayload } from "./payload.ts";
import { Redactor } from "./redact.ts";
import type { EventSettings } from "../execute/event_settings.ts";
import { fromStored, type Stored, type StoredJob, toStored } from "./store/journal.ts";
import type { Outcome, Ticket } from "./store/queue.ts";
import type { HasuraEventPayload } from "./types.ts";

/** Workers that may die with one event in hand. Past it, the event is taken to be what kills them. */
export const MOST_DEATHS = 20;
/** Runs that a detector or a handler gets while it throws `ServiceUnavailable`. */
const MOST_UNAVAILABLE_RUNS = 10;

export interface Equipment extends Pick<Services, "log" | "tracer"> {
  readonly modules: readonly NamedModule[];
  readonly settings: Required<EventSettings>;
  readonly metrics: EventMetrics;
}

/** One run of one stored event. `record` resolves once a job's outcome is stored. */
export async function runStored(
  ticket: Ticket,
  stored: Stored,
  record: (job: StoredJob) => Promise<void>,
  equipment: Equipment,
): Promise<Outcome> {
  const { settings, metrics, tracer } = equipment;
  const log = equipment.log.child({ invocation: stored.id });
  const refusal = stored.depth >= settings.maxDepth
    ? `It is link ${
      stored.depth + 1
    } of a chain of events that cause each other, and events.maxDepth is ${settings.maxDepth}`
    : ticket.retryCount >= MOST_DEATHS && `${MOST_DEATHS} workers have stopped while they ran it`;
  if (refusal) {
    log.error(`An event was stopped. ${refusal}`, { correlation_id: stored.correlation_id });
    metrics.invocation("failed", 0);
    return { ticket, status: "failed", error: refusal, detections: stored.detections, durationMs: 0 };
  }

  const payload = parsePayload(stored.payload) as HasuraEventPayload;
  const redactor = new Redactor(settings.redact);
  const shown = stringify(redactor.value(payload));
  const journal: Journal = {
    earlier: new Map(stored.jobs?.map((job) => [job.id, fromStored(job)])),
    detections: stored.detections,
    record(job): Promise<void> {
      const row = toStored(stored.id, job, redactor);
      metrics.job(job.eventName, row.status);
      if (row.error !== null) {
        log[row.status === "failed" ? "error" : "warn"](`The job ${job.name} failed: ${row.error}`, {
          event: job.eventName,
          attempt: job.attempts,
        });
      }
      return record(row);
    },
  };
  const modules = stored.only_event === null
    ? equipment.modules.filter(({ schedule }) => schedule === undefined)
    : equipment.modules.filter(({ name }) => name === stored.only_event).map((module) => ({
      ...module,
      detector: () => true,
    }));
  const options = {
    invocationId: stored.id,
    correlationId: stored.correlation_id,
    sourceTrackingToken: stored.cause ?? undefined,
  };
  const trace = tracer && (<T>(name: string, work: () => Promise<T>): Promise<T> => withActiveSpan(tracer, name, work));
  const run = (): ReturnType<typeof invoke> => invoke(payload, options, () => modules, { journal, log, trace });
  const { response, invocation } =
    await (trace ? trace(`Event: ${payload.table.name} ${payload.event.op}`, run) : run());

  if (invocation.wasUnavailable && stored.runs < MOST_UNAVAILABLE_RUNS) {
    invocation.postpone(Date.now() + 1000 * 2 ** stored.runs);
  }
  const clean = (text: string | undefined): string | undefined => text && redactor.text(text.slice(0, 10_000));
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
    ticket,
    status,
    resumeAt: invocation.resumeAt,
    detections,
    error: clean(response.error),
    durationMs: response.durationMs,
    payload: status === "completed" && shown.includes("[redacted]") ? shown : undefined,
    correlationId: payload.__correlationId,
  };
}
