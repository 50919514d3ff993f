// What an operator may change: dead letters, and jobs that are not yet due.
import { quote } from "../../base/describe.ts";
import { UnprocessableContent } from "../../library/errors.ts";
import { invocationIdOf } from "../ids.ts";
import { Redactor } from "../redact.ts";
import { isUuid } from "../tokens.ts";
import { hasDatabase, queryStore } from "./schema.ts";

const IS_CHOSEN = "status = 'failed' and ($1::uuid[] is null or id = any($1))";

/** `statement` defines `chosen`. Without an id, it applies to all dead letters. */
async function changeDeadLetters(statement: string, id: string | undefined): Promise<number> {
  const ids = id === undefined ? null : [invocationIdOf(id), ...(isUuid(id) ? [id] : [])];
  const [row] = hasDatabase()
    ? await queryStore(`with ${statement} select count(*)::int as count from chosen`, ids)
    : [];
  if (id !== undefined && !row?.count) throw new UnprocessableContent(`There is no failed event ${quote(id)}`);
  return row?.count as number | undefined ?? 0;
}

/**
 * Requeues one dead letter (by its id or Hasura's), or all, and returns the count. Completed jobs are skipped. Failed
 * jobs get all their retries again, and keep their errors until they have run.
 */
export function replayInvocations(id: string | undefined): Promise<number> {
  return changeDeadLetters(
    `chosen as (
       update ndc_deno_events.invocations set status = 'new', finished_at = null, depth = 0, runs = 0, crashes = 0, job_key = null
       where ${IS_CHOSEN} returning id),
     jobs as (
       update ndc_deno_events.jobs set status = 'replaying', retry_at = now()
       where invocation_id in (select id from chosen) and status <> 'completed')`,
    id,
  );
}

/** Deletes one dead letter with its jobs, or all, and returns the count. */
export function discardInvocations(id: string | undefined): Promise<number> {
  return changeDeadLetters(`chosen as (delete from ndc_deno_events.invocations where ${IS_CHOSEN} returning id)`, id);
}

export interface WaitingJob {
  readonly id: string;
  readonly name: string;
  readonly key: string | null;
  readonly due_at: Date;
  readonly created_at: Date;
  /** By name, redacted. */
  readonly arguments: unknown;
}

/** Soonest first. */
export async function listWaitingJobs(
  { limit, offset = 0, redact }: { limit: number; offset?: number; redact?: readonly string[] },
): Promise<{ total: number; jobs: WaitingJob[] }> {
  if (!hasDatabase()) return { total: 0, jobs: [] };
  const waiting = "from ndc_deno_events.scheduled_jobs where due_at is not null";
  const [[count], rows] = await Promise.all([
    queryStore(`select count(*)::int as total ${waiting}`),
    queryStore(
      `select id, name, key, due_at, created_at, payload ${waiting} order by due_at, seq limit $1 offset $2`,
      limit,
      offset,
    ),
  ]);
  const jobs = rows.map(({ payload, ...job }) => ({
    ...job,
    arguments: new Redactor(redact).value(JSON.parse(payload as string).event.data.new),
  }));
  return { total: count!.total as number, jobs: jobs as WaitingJob[] };
}

/** A key may itself be a UUID, so an id takes precedence. */
async function changeWaitingJob(statement: string, idOrKey: string): Promise<void> {
  const rows = hasDatabase() && !idOrKey.includes("\0")
    ? await queryStore(
      `${statement} where due_at is not null and id = (
         select id from ndc_deno_events.scheduled_jobs where id = $1 or key = $2 order by id = $1 desc limit 1) returning id`,
      isUuid(idOrKey) ? idOrKey : null,
      idOrKey,
    )
    : [];
  if (rows.length === 0) throw new UnprocessableContent(`There is no waiting job with the id or key ${quote(idOrKey)}`);
}

export const runWaitingJob = (idOrKey: string): Promise<void> =>
  changeWaitingJob("update ndc_deno_events.scheduled_jobs set due_at = least(due_at, now())", idOrKey);

export const cancelWaitingJob = (idOrKey: string): Promise<void> =>
  changeWaitingJob("delete from ndc_deno_events.scheduled_jobs", idOrKey);
