// Queries over stored events, for the console and the CLI.
import { isObject } from "../../base/json.ts";
import type { Detection } from "../invocation/invocation.ts";
import { parseKeepingDigits } from "../payload/numbers.ts";
import { changedColumns } from "../payload/parse.ts";
import { Redactor, wasRedacted } from "../redact.ts";
import { isUuid } from "../tokens.ts";
import type { HasuraEventPayload } from "../types.ts";
import type { StoredJob } from "./journal.ts";
import { queryStore } from "./schema.ts";

export interface InvocationSummary {
  readonly id: string;
  readonly event_id: string;
  readonly status: "new" | "waiting" | "queued" | "completed" | "failed";
  /** `status` for an operator. `waiting` is behind an event of its row; `throttled`, behind its concurrency key. */
  readonly state: "pending" | "running" | "retrying" | "throttled" | "waiting" | "completed" | "failed";
  readonly source: string | null;
  /** For an enqueued job: its name, `JOB`, and its key. */
  readonly table_name: string;
  readonly operation: string;
  readonly record_id: string | null;
  readonly caller: string | null;
  readonly correlation_id: string;
  readonly parent_id: string | null;
  readonly parent_job_id: string | null;
  readonly depth: number;
  readonly detections: readonly Detection[];
  readonly error: string | null;
  readonly duration_ms: number | null;
  readonly created_at: Date;
  /** A job is listed once its first attempt has ended. */
  readonly jobs: readonly StoredJob[];
}

const SUMMARY = `
  select id, event_id, status, source, table_name, operation, record_id, caller, correlation_id, parent_id, parent_job_id, depth,
    detections, error, duration_ms, created_at,
    case when status not in ('new', 'queued') then status when parked_until is not null then 'throttled'
      when exists (select from ndc_deno_events.jobs where invocation_id = i.id and status = 'retrying') then 'retrying'
      else 'pending' end as state,
    (select coalesce(json_agg(j order by started_at, name), '[]') from ndc_deno_events.jobs as j where invocation_id = i.id) as jobs
  from ndc_deno_events.invocations as i`;

async function loadSummaries(clauses: string, ...values: unknown[]): Promise<InvocationSummary[]> {
  const rows = await queryStore(`${SUMMARY} ${clauses}`, ...values) as unknown as InvocationSummary[];
  // The tables of pg-boss are created by the first worker, and only a worker queues an invocation.
  if (!rows.some(({ status }) => status === "queued")) return rows;
  const leases = await queryStore("select data->>'id' as id from ndc_deno_queue.job where state = 'active'");
  const running = new Set(leases.map(({ id }) => id));
  return rows.map((row) => row.status === "queued" && running.has(row.id) ? { ...row, state: "running" } : row);
}

export interface InvocationFilter {
  /** An id, a job's key or `table:id`, found at any age; or a part of the name of a source, a table or a detected event. */
  readonly text?: string;
  readonly failedOnly?: boolean;
  readonly since?: Date;
}

export interface InvocationSearch extends InvocationFilter {
  readonly limit: number;
  readonly offset?: number;
}

const MATCHES = `(
  $2 in (event_id, job_key) or lower($2) in (id::text, correlation_id::text, lower(table_name || ':' || record_id))
  or created_at >= $1 and (
    strpos(lower(concat_ws(' ', source, table_name)), lower($2)) > 0
    or exists (select from jsonb_array_elements(detections) as d where d->>'status' <> 'not_detected' and strpos(lower(d->>'name'), lower($2)) > 0)))`;

function whereClause({ text = "", failedOnly, since = new Date(0) }: InvocationFilter): [string, ...unknown[]] {
  const term = text.replaceAll("\0", "").trim();
  const status = failedOnly ? " and status = 'failed'" : "";
  return term ? [`where ${MATCHES}${status}`, since, term] : [`where created_at >= $1${status}`, since];
}

/** Newest first. */
export function searchInvocations({ limit, offset = 0, ...filter }: InvocationSearch): Promise<InvocationSummary[]> {
  const [where, ...values] = whereClause(filter);
  const page = `limit $${values.length + 1} offset $${values.length + 2}`;
  return loadSummaries(`${where} order by created_at desc, seq desc ${page}`, ...values, limit, offset);
}

export async function countInvocations(filter: InvocationFilter): Promise<number> {
  const [where, ...values] = whereClause(filter);
  const [row] = await queryStore(`select count(*)::int as count from ndc_deno_events.invocations ${where}`, ...values);
  return row!.count as number;
}

/** Omits the jobs that wait for a test's clock. */
export async function countUnfinished(): Promise<number> {
  const [row] = await queryStore(`select count(*)::int as count from ndc_deno_events.invocations
    where finished_at is null and (operation, status) <> ('JOB', 'waiting')`);
  return row!.count as number;
}

const MAX_CHAIN_LENGTH = 200;

/** The columns of an update, compared before redaction. Version 1 of the store kept no comparison, hence `unknown`. */
export interface ColumnChanges {
  readonly changed: readonly string[];
  readonly unknown: readonly string[];
}

/** An invocation with its redacted payload, and every invocation of its chain. */
export async function loadChain(
  id: string,
  redact: readonly string[],
): Promise<{ payload: unknown; changes: ColumnChanges; chain: InvocationSummary[] } | undefined> {
  const [found] = isUuid(id)
    ? await queryStore(
      "select payload, correlation_id, changed_columns from ndc_deno_events.invocations where id = $1",
      id,
    )
    : [];
  if (!found) return undefined;
  const text = found.payload as string;
  const payload = parseKeepingDigits(text) as Partial<HasuraEventPayload>;
  const changed = found.changed_columns as string[] | null ?? changedColumns(text);
  const old = found.changed_columns ? undefined : payload.event?.data.old;
  const unknown = isObject(old) && payload.event?.data.new
    ? Object.keys(old).filter((column) => !changed.includes(column) && wasRedacted(JSON.stringify(old[column])))
    : [];
  const order = `order by id <> $2, seq limit ${MAX_CHAIN_LENGTH}`;
  const chain = await loadSummaries(`where correlation_id = $1 ${order}`, found.correlation_id, id);
  return { payload: new Redactor(redact).value(payload), changes: { changed, unknown }, chain };
}

export interface EventOverview {
  readonly buckets: readonly {
    readonly at: Date;
    readonly completed: number;
    readonly failed: number;
    readonly pending: number;
    readonly ms: number;
  }[];
  /** A detector that threw counts as failed, and not as detected. */
  readonly events: readonly { readonly name: string; readonly detected: number; readonly failed: number }[];
  readonly jobs: readonly {
    readonly event: string;
    readonly name: string;
    readonly runs: number;
    readonly failed: number;
    readonly retrying: number;
    readonly ms: number;
  }[];
}

const BUCKETS = `
  select date_bin(make_interval(secs => $2), created_at, $3) as at,
    count(*) filter (where status = 'completed')::int as completed, count(*) filter (where status = 'failed')::int as failed,
    count(*) filter (where finished_at is null)::int as pending, coalesce(sum(duration_ms), 0)::float8 as ms
  from ndc_deno_events.invocations where created_at >= $1 group by 1 order by 1`;

const MAX_NAMES = 100;

/** A module's status is also `failed` while one of its jobs waits, so only finished invocations count. */
const EVENTS = `
  select d->>'name' as name, count(*) filter (where d->>'status' not in ('detecting', 'detection_failed'))::int as detected,
    count(*) filter (where d->>'status' like '%failed' and status = 'failed')::int as failed
  from ndc_deno_events.invocations, jsonb_array_elements(detections) as d
  where created_at >= $1 and d->>'status' <> 'not_detected' group by 1 order by count(*) desc, 1 limit ${MAX_NAMES}`;

const JOBS = `
  select event_name as event, j.name, count(*)::int as runs, count(*) filter (where j.status = 'failed')::int as failed,
    count(*) filter (where j.status in ('retrying', 'replaying'))::int as retrying, avg(j.duration_ms)::float8 as ms
  from ndc_deno_events.invocations as i join ndc_deno_events.jobs as j on invocation_id = i.id
  where created_at >= $1 group by 1, 2 order by 3 desc, 1, 2 limit ${MAX_NAMES}`;

/** Covers the same rows as `countInvocations({ since })`. Buckets are aligned to `origin`. */
export async function loadOverview(since: Date, bucketSeconds: number, origin: Date = since): Promise<EventOverview> {
  const [buckets, events, jobs] = await Promise.all([
    queryStore(BUCKETS, since, bucketSeconds, origin),
    queryStore(EVENTS, since),
    queryStore(JOBS, since),
  ]);
  return { buckets, events, jobs } as unknown as EventOverview;
}
