// Enqueued jobs wait in a table of their own, so that they cost the queue nothing until they are due. A job with a key
// keeps its row, with no due time, until it has finished: replacing or cancelling the row then stops its next attempt.
// A mutation thus locks only rows of this table, which workers skip.
import { StatementRouter } from "../../db/transactions/statement_router.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import type { InvocationOrigin } from "./inbox.ts";
import { toPostgresJson } from "./postgres_json.ts";
import { queryStore } from "./schema.ts";

export interface ScheduledJob extends InvocationOrigin {
  readonly id: string;
  readonly name: string;
  readonly key: string | undefined;
  readonly due_at: string;
  readonly payload: string;
}

export const RELEASE_BATCH_SIZE = 500;

/** The `only_event` of a job's invocations. No event module has such a name, and version 1 makes it a dead letter. */
export const jobModuleName = (job: string): string => `@job ${job}`;

const LINKS = "source, caller, cause, correlation_id, parent_id, parent_job_id";
const COLUMNS = `id, name, key, due_at, payload, ${LINKS}`;

const INSERT = `
  insert into ndc_deno_events.scheduled_jobs (${COLUMNS})
  select ${COLUMNS} from json_populate_record(null::ndc_deno_events.scheduled_jobs, $1::json)
  on conflict (key) do update set (${COLUMNS}, seq, created_at) = (${
  `${COLUMNS}, seq, created_at`.replace(/\w+/g, "excluded.$&")
})`;

/** A job is as deep as its parent: only an event adds a link, so a job may enqueue itself for ever. */
const RELEASE = `
  with due as materialized (
    select * from ndc_deno_events.scheduled_jobs where due_at <= $1
    order by due_at, seq limit ${RELEASE_BATCH_SIZE} for update skip locked),
  keyless as (delete from ndc_deno_events.scheduled_jobs where id = any(array(select id from due where key is null))),
  keyed as (
    update ndc_deno_events.scheduled_jobs set due_at = null, payload = ''
    where id = any(array(select id from due where key is not null)))
  insert into ndc_deno_events.invocations
    (id, seq, event_id, row_key, payload, only_event, table_name, operation, record_id, job_key, ${LINKS}, depth)
  select id, nextval('ndc_deno_events.arrivals'), id, id, payload, '${
  jobModuleName("")
}' || name, name, 'JOB', key, key, ${LINKS},
    coalesce((select depth from ndc_deno_events.invocations where id = due.parent_id), 0)
  from due returning id`;

export async function insertScheduledJob(context: CallContext, job: ScheduledJob): Promise<void> {
  await new StatementRouter(context).query({ text: INSERT, values: [toPostgresJson(job)] });
}

export async function deleteScheduledJob(context: CallContext, key: string): Promise<void> {
  await new StatementRouter(context).query({
    text: "delete from ndc_deno_events.scheduled_jobs where key = $1",
    values: [key],
  });
}

/** Turns one batch of due jobs into invocations, and returns their number. */
export async function releaseDueJobs(now: number): Promise<number> {
  return (await queryStore(RELEASE, new Date(now))).length;
}

/** Deletes the invocation of a keyed job that has been replaced or cancelled, and returns whether it did. */
export async function deleteIfSuperseded(id: string): Promise<boolean> {
  const rows = await queryStore(
    `delete from ndc_deno_events.invocations where id = $1 and job_key is not null
       and not exists (select from ndc_deno_events.scheduled_jobs where id = $1)
       and not exists (select from ndc_deno_events.jobs where invocation_id = $1 and status = 'completed') returning id`,
    id,
  );
  return rows.length > 0;
}

const MARK_COMPLETED = `
  insert into ndc_deno_events.jobs as j (invocation_id, id, event_name, name, status, attempts, started_at, duration_ms)
  select id, $2, $3, $3, 'completed', $4, $5, $6 from ndc_deno_events.invocations where id = $1
  on conflict (invocation_id, id) do update set (status, attempts, retry_at, error, stack, started_at, duration_ms) =
    ('completed', excluded.attempts, null, null, null, excluded.started_at, excluded.duration_ms)
  where j.status <> 'completed' returning id`;

/** Records success in the job's own transaction. Returns false if another worker has already committed it. */
export async function markCompleted(
  context: CallContext,
  job: { invocation: string; id: string; name: string; attempts: number; startedAt: Date; durationMs: number },
): Promise<boolean> {
  const values = [job.invocation, job.id, job.name, job.attempts, job.startedAt, job.durationMs];
  return (await new StatementRouter(context).query({ text: MARK_COMPLETED, values })).rows.length > 0;
}
