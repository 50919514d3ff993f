// Queries over stored events, for the console and the CLI.
import { UnprocessableContent } from "../../library/errors.ts";
import { quote } from "../../base/describe.ts";
import { invocationIdOf } from "../ids.ts";
import type { Detection } from "../invocation/invocation.ts";
import { parsePayload } from "../payload.ts";
import { Redactor } from "../redact.ts";
import { isUuid } from "../tokens.ts";
import type { StoredJob } from "./journal.ts";
import { queryStore } from "./schema.ts";

export interface InvocationSummary {
  readonly id: string;
  readonly event_id: string;
  readonly status: "new" | "waiting" | "queued" | "completed" | "failed";
  readonly source: string | null;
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
  readonly jobs: readonly StoredJob[];
}

const SUMMARY = `
  select id, event_id, status, source, table_name, operation, record_id, caller, correlation_id, parent_id, parent_job_id, depth,
    detections, error, duration_ms, created_at,
    (select coalesce(json_agg(j order by started_at, name), '[]') from ndc_deno_events.jobs as j where invocation_id = i.id) as jobs
  from ndc_deno_events.invocations as i`;

export interface InvocationSearch {
  /** An id of any kind, `table:id`, or a part of the name of a source, a table or a detected event. */
  readonly text?: string;
  readonly failedOnly?: boolean;
  readonly since?: Date;
  readonly limit: number;
  readonly offset?: number;
}

/** Newest first. */
export async function searchInvocations(
  { text = "", failedOnly, since = new Date(0), limit, offset = 0 }: InvocationSearch,
): Promise<InvocationSummary[]> {
  const matches = `(
    $4 in (id::text, event_id, correlation_id::text, table_name || ':' || record_id)
    or strpos(lower(concat_ws(' ', source, table_name)), lower($4)) > 0
    or exists (select from jsonb_array_elements(detections) as d where d->>'status' <> 'not_detected' and strpos(lower(d->>'name'), lower($4)) > 0))`;
  const conditions = ["created_at >= $1", ...(failedOnly ? ["status = 'failed'"] : []), ...(text ? [matches] : [])];
  const values = [since, limit, offset, ...(text ? [text.replaceAll("\0", "")] : [])];
  return await queryStore(
    `${SUMMARY} where ${conditions.join(" and ")} order by created_at desc, seq desc limit $2 offset $3`,
    ...values,
  ) as unknown as InvocationSummary[];
}

const MAX_CHAIN_LENGTH = 200;

/** An invocation with its payload, and every invocation of its chain. */
export async function loadChain(
  id: string,
  redact: readonly string[],
): Promise<{ payload: unknown; chain: InvocationSummary[] } | undefined> {
  const [found] = isUuid(id)
    ? await queryStore("select payload, correlation_id from ndc_deno_events.invocations where id = $1", id)
    : [];
  if (!found) return undefined;
  const chain = await queryStore(
    `${SUMMARY} where correlation_id = $1 order by id <> $2, seq limit ${MAX_CHAIN_LENGTH}`,
    found.correlation_id,
    id,
  );
  return {
    payload: new Redactor(redact).value(parsePayload(found.payload as string)),
    chain: chain as unknown as InvocationSummary[],
  };
}

export interface EventOverview {
  readonly buckets: readonly {
    readonly at: Date;
    readonly completed: number;
    readonly failed: number;
    readonly pending: number;
    readonly ms: number;
  }[];
  readonly events: readonly { readonly name: string; readonly detected: number; readonly failed: number }[];
  readonly jobs: readonly {
    readonly name: string;
    readonly runs: number;
    readonly failed: number;
    readonly ms: number;
  }[];
}

const BUCKETS = `
  select date_bin(make_interval(secs => $2), created_at, $1) as at,
    count(*) filter (where status = 'completed')::int as completed, count(*) filter (where status = 'failed')::int as failed,
    count(*) filter (where finished_at is null)::int as pending, coalesce(sum(duration_ms), 0)::float8 as ms
  from ndc_deno_events.invocations where created_at >= $1 group by 1 order by 1`;

const TOP_NAMES = "group by 1 order by 2 desc, 1 limit 100";

const EVENTS = `
  select d->>'name' as name, count(*)::int as detected, count(*) filter (where d->>'status' like '%failed')::int as failed
  from ndc_deno_events.invocations, jsonb_array_elements(detections) as d
  where created_at >= $1 and d->>'status' <> 'not_detected' ${TOP_NAMES}`;

const JOBS = `
  select j.name, count(*)::int as runs, count(*) filter (where j.status <> 'completed')::int as failed, avg(j.duration_ms)::float8 as ms
  from ndc_deno_events.invocations as i join ndc_deno_events.jobs as j on invocation_id = i.id
  where created_at >= $1 ${TOP_NAMES}`;

export async function loadOverview(since: Date, bucketSeconds: number): Promise<EventOverview> {
  const [buckets, events, jobs] = await Promise.all([
    queryStore(BUCKETS, since, bucketSeconds),
    queryStore(EVENTS, since),
    queryStore(JOBS, since),
  ]);
  return { buckets, events, jobs } as unknown as EventOverview;
}

/**
 * Requeues one failed invocation (by its id or Hasura's), or all, and returns the count. Completed jobs are skipped;
 * failed jobs get all their retries again.
 */
export async function replayInvocations(id: string | undefined): Promise<number> {
  const ids = id === undefined ? null : [invocationIdOf(id), ...(isUuid(id) ? [id] : [])];
  const rows = await queryStore(
    `with chosen as (
       update ndc_deno_events.invocations set status = 'new', finished_at = null, depth = 0, runs = 0
       where status = 'failed' and ($1::uuid[] is null or id = any($1)) returning id),
     forgotten as (delete from ndc_deno_events.jobs where invocation_id in (select id from chosen) and status <> 'completed')
     select count(*)::int as count from chosen`,
    ids,
  );
  if (id !== undefined && rows[0]!.count === 0) throw new UnprocessableContent(`There is no failed event ${quote(id)}`);
  return rows[0]!.count as number;
}

export async function countUnfinished(): Promise<number> {
  return (await queryStore("select count(*)::int as count from ndc_deno_events.invocations where finished_at is null"))[
    0
  ]!
    .count as number;
}
