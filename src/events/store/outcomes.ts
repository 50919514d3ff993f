import type { StatementResult } from "../../db/connection/backend.ts";
import type { Detection } from "../invocation/invocation.ts";
import { toPostgresJson } from "./postgres_json.ts";

/** How one run of an invocation ended. */
export interface RunOutcome {
  readonly status: "completed" | "failed" | "queued";
  /** For `queued`: when a retry is due. */
  readonly resumeAt?: number;
  /** For `queued`: the ids of the jobs that wait for their concurrency keys. The invocation is then parked. */
  readonly throttled?: readonly string[];
  /** One of its jobs had a concurrency key, so a parked invocation may now have its turn. */
  readonly usedSlots?: boolean;
  readonly detections: readonly Detection[];
  readonly error?: string;
  readonly durationMs: number;
  /** The redacted payload, once the original is no longer needed, and the columns that differed in the original. */
  readonly payload?: string;
  readonly changedColumns?: readonly string[];
  readonly correlationId?: string;
}

const FINISH = `
  update ndc_deno_events.invocations as i set
    status = o.status, runs = runs + (o.throttled is null or o."resumeAt" is not null)::int, crashes = 0,
    detections = o.detections, error = o.error,
    duration_ms = least(coalesce(duration_ms, 0) + o."durationMs", 2147483647),
    payload = coalesce(o.payload, i.payload), changed_columns = o."changedColumns",
    correlation_id = coalesce(o."correlationId", correlation_id),
    parked_until = case when o.throttled is not null then coalesce(to_timestamp(o."resumeAt" / 1000), 'infinity') end,
    finished_at = case when o.status <> 'queued' then now() end
  from json_to_recordset($1::json) as o(id uuid, status text, detections jsonb, error text, "durationMs" bigint,
    payload text, "changedColumns" jsonb, "correlationId" uuid, "resumeAt" float8, throttled json)
  where i.id = o.id and i.id = any($2::uuid[]) and i.status = 'queued'
  returning i.id, i.status, i.job_key is not null as has_key, o.throttled is not null as is_parked`;

/**
 * Frees the concurrency slots that no job waits for, fails the unfinished jobs of a dead letter, and frees the key of
 * a finished job. A mutation that is replacing that key holds its row, and the queue must not wait for it.
 */
const CLEAN_UP = `
  with ended as (select id, status from ndc_deno_events.invocations where id = any($1::uuid[])),
  slots as (
    delete from ndc_deno_events.concurrency_slots where invocation_id = any($1::uuid[]) and job_id <> all($2::uuid[])),
  jobs as (
    update ndc_deno_events.jobs set status = 'failed', retry_at = null
    where status in ('retrying', 'replaying') and invocation_id = any(array(select id from ended where status = 'failed')))
  delete from ndc_deno_events.scheduled_jobs where id = any(array(
    select id from ndc_deno_events.scheduled_jobs
    where id = any(array(select id from ended where status <> 'queued')) for update skip locked))`;

type Rows = StatementResult["rows"];

/** Returns the id and new status of each invocation that was not parked. */
export async function storeOutcomes(
  outcomes: readonly (RunOutcome & { readonly id: string })[],
  query: (text: string, ...values: unknown[]) => Promise<Rows>,
): Promise<Rows> {
  const rows = await query(FINISH, toPostgresJson(outcomes), outcomes.map(({ id }) => id));
  const ids = rows.filter(({ status, has_key }) => status !== "completed" || has_key).map(({ id }) => id);
  if (ids.length > 0) await query(CLEAN_UP, ids, outcomes.flatMap(({ throttled = [] }) => throttled));
  return rows.filter(({ is_parked }) => !is_parked);
}
