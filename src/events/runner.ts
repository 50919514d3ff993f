import type { Services } from "../execute/services.ts";
import { stringify } from "../text/json.ts";
import type { Journal, NamedModule } from "./invocation.ts";
import { invoke } from "./listen.ts";
import type { EventMetrics } from "./metrics.ts";
import { parsePayload } from "./payload.ts";
import { isAbridged, Redactor } from "./redact.ts";
import { redactedSpans } from "./spans.ts";
import type { EventSettings } from "../execute/event_settings.ts";
import { fromStored, type Stored, type StoredJob, toStored } from "./store/journal.ts";
import type { Outcome, Ticket } from "./store/queue.ts";
import { isUuid } from "./tokens.ts";
import type { HasuraEventPayload } from "./types.ts";

/** Workers that may die with one event in hand. Past it, the event is taken to be what kills them. */
const MOST_DEATHS = 20;
/** A detector or a handler that throws `ServiceUnavailable` is tried again, unless its event has been so often. */
const MOST_UNAVAILABLE_RETRIES = 10;
const LONGEST_ERROR = 10_000;

export interface Equipment extends Pick<Services, "log" | "tracer"> {
  readonly modules: readonly NamedModule[];
  readonly settings: Required<EventSettings>;
  readonly metrics: EventMetrics;
}

/** A row change is for every module with no schedule, and a tick for its own. */
function recipientsOf({ only_event }: Stored, all: readonly NamedModule[]): NamedModule[] {
  if (only_event === null) return all.filter(({ schedule }) => schedule === undefined);
  return all.filter(({ name }) => name === only_event).map((module) => ({ ...module, detector: () => true }));
}

function refusalOf(
  { retryCount }: Ticket,
  { depth, only_event }: Stored,
  modules: readonly NamedModule[],
  maxDepth: number,
): string | undefined {
  if (depth >= maxDepth) {
    return `It is link ${depth + 1} of a chain of events that cause each other, and events.maxDepth is ${maxDepth}`;
  }
  if (only_event !== null && modules.length === 0) return `This connector has no event module ${only_event}`;
  return retryCount >= MOST_DEATHS ? `${MOST_DEATHS} workers have stopped while they ran it` : undefined;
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
  const modules = recipientsOf(stored, equipment.modules);
  const refusal = refusalOf(ticket, stored, modules, settings.maxDepth);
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
  const options = {
    invocationId: stored.id,
    correlationId: stored.correlation_id,
    sourceTrackingToken: stored.cause ?? undefined,
  };
  const attributes = { "event.id": payload.id, "event.correlation_id": stored.correlation_id };
  const trace = tracer && redactedSpans(tracer, attributes, redactor);
  const run = (): ReturnType<typeof invoke> => invoke(payload, options, () => modules, { journal, log, trace });
  const { response, invocation } =
    await (trace ? trace(`Event: ${payload.table.name} ${payload.event.op}`, run) : run());

  if (invocation.wasUnavailable && stored.runs < MOST_UNAVAILABLE_RETRIES) {
    invocation.postpone(Date.now() + 1000 * 2 ** stored.runs);
  }
  const clean = (text: string | undefined): string | undefined => text && redactor.text(text).slice(0, LONGEST_ERROR);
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
    payload: status === "completed" && isAbridged(shown) ? shown : undefined,
    // A plugin or a job may have changed it.
    correlationId: isUuid(payload.__correlationId) ? payload.__correlationId : undefined,
  };
}
