// Loads invocations with their job results, and records each job attempt.
import { stringify } from "../../base/json.ts";
import type { Detection, JobRecord } from "../invocation/invocation.ts";
import type { Redactor } from "../redact.ts";
import { toPostgresJson } from "./postgres_json.ts";
import { WriteBatcher } from "./batcher.ts";
import { queryStore } from "./schema.ts";

/** Characters of a job's stored result, options, error or stack. */
const MAX_STORED_LENGTH = 100_000;

export interface StoredInvocation {
  readonly id: string;
  readonly payload: string;
  readonly only_event: string | null;
  readonly cause: string | null;
  readonly correlation_id: string;
  readonly depth: number;
  readonly runs: number;
  readonly operation: string;
  /** The `key` that a job was enqueued with, while another job may still replace it. */
  readonly job_key: string | null;
  /** How often the process ended while it ran in quarantine. */
  readonly crashes: number;
  readonly created_at: Date;
  readonly detections: Detection[];
  readonly jobs: readonly StoredJob[] | null;
}

export interface StoredJob {
  readonly invocation_id: string;
  readonly id: string;
  readonly event_name: string;
  readonly name: string;
  /** `replaying` is a failed job that has all its attempts again. */
  readonly status: "completed" | "retrying" | "replaying" | "failed";
  readonly attempts: number;
  readonly retry_at: string | null;
  readonly options: string | null;
  readonly result: string | null;
  readonly error: string | null;
  readonly stack: string | null;
  readonly started_at: string;
  readonly duration_ms: number;
}

/** Omits invocations that are no longer queued. */
export async function loadInvocations(ids: readonly string[]): Promise<Map<string, StoredInvocation>> {
  const rows = await queryStore(
    `select id, payload, only_event, cause, correlation_id, depth, runs, detections, operation, job_key, crashes, created_at,
       (select json_agg(j) from ndc_deno_events.jobs as j where invocation_id = i.id) as jobs
     from ndc_deno_events.invocations as i where id = any($1::uuid[]) and status = 'queued'`,
    ids,
  );
  return new Map((rows as unknown as StoredInvocation[]).map((row) => [row.id, row]));
}

export async function setCrashes(id: string, crashes: number): Promise<void> {
  await queryStore("update ndc_deno_events.invocations set crashes = $2 where id = $1", id, crashes);
}

export function fromStoredJob(
  { id, event_name, name, status, attempts, retry_at, result, error, started_at, duration_ms }: StoredJob,
): JobRecord {
  const outcome = status === "completed"
    ? { completed: true, result: result === null ? undefined : JSON.parse(result) }
    : { completed: false, result: error, error: new Error(error!) };
  return {
    id,
    eventName: event_name,
    name,
    attempts: status === "replaying" ? 0 : attempts,
    options: {},
    retryAt: status === "replaying" ? 0 : retry_at === null ? undefined : Date.parse(retry_at),
    result: { name, ...outcome, durationMs: duration_ms, startTime: new Date(started_at) },
  };
}

export function toStoredJob(
  invocation: string,
  { id, eventName, name, attempts, retryAt, options, result }: JobRecord,
  redactor: Redactor,
): StoredJob {
  const json = (value: unknown): string | null => {
    const clean = redactor.value(value);
    const text = clean === undefined ? null : stringify(clean);
    return text && text.length > MAX_STORED_LENGTH ? stringify({ truncated: true, size: text.length }) : text;
  };
  const text = (value: string | undefined): string | null =>
    value === undefined ? null : redactor.excerpt(String(value), MAX_STORED_LENGTH);
  return {
    invocation_id: invocation,
    id,
    event_name: eventName,
    name: String(name),
    status: result.completed ? "completed" : retryAt === undefined ? "failed" : "retrying",
    attempts,
    retry_at: retryAt === undefined ? null : new Date(retryAt).toISOString(),
    // Options first, so that their secrets are redacted from the rest.
    options: json(options),
    result: result.completed ? json(result.result) : null,
    error: text(result.error?.message),
    stack: text(result.error?.stack),
    started_at: result.startTime.toISOString(),
    duration_ms: result.durationMs,
  };
}

/** A completed job is never overwritten, even by a worker whose lease expired. */
const RECORD = `
  insert into ndc_deno_events.jobs as j select distinct on (id) * from json_populate_recordset(null::ndc_deno_events.jobs, $1::json) as given
  where exists (select from ndc_deno_events.invocations where id = given.invocation_id)
  on conflict (invocation_id, id) do update set (status, attempts, retry_at, options, result, error, stack, started_at, duration_ms) =
    (excluded.status, excluded.attempts, excluded.retry_at, excluded.options, excluded.result, excluded.error, excluded.stack, excluded.started_at, excluded.duration_ms)
  where j.status <> 'completed'`;

export const createJobWriter = (): WriteBatcher<StoredJob> =>
  new WriteBatcher(
    async (jobs) => void await queryStore(RECORD, toPostgresJson(jobs)),
    ({ result }) => result?.length ?? 0,
  );
