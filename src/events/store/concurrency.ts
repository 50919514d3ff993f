// A FIFO semaphore per concurrency key, shared by all replicas. A job takes a numbered row, and may run while fewer than
// its limit are ahead of it. No count is stored, so deleting a row in any way frees its slot.
import { hash } from "node:crypto";
import type { ConcurrencyLimiter } from "../invocation/concurrency.ts";
import { queryStore, type RetryStatement } from "./schema.ts";

/** The lock makes rows visible in the order of their numbers. After a crash, the job finds its row again. */
const TAKE_NUMBER = `
  with locked as materialized (select pg_advisory_xact_lock(hashtextextended('ndc_deno_events:' || $3, 0)))
  insert into ndc_deno_events.concurrency_slots as slot (invocation_id, job_id, key, max_running, seq)
  select id, $2, $3, $4, nextval('ndc_deno_events.arrivals')
  from locked, ndc_deno_events.invocations where id = $1 and status = 'queued'
  on conflict (invocation_id, job_id) do update set key = excluded.key, max_running = excluded.max_running,
    seq = case when slot.key = excluded.key then slot.seq else excluded.seq end`;

/** A worker whose lease expired may leave a row of a finished invocation behind. */
const firstInLine = (key: string, limit: string): string => `
  select line.* from ndc_deno_events.concurrency_slots as line
  where line.key = ${key} and (select finished_at is null from ndc_deno_events.invocations where id = line.invocation_id)
  order by line.seq limit ${limit}`;

/** Walks the distinct keys through the index, so its cost does not grow with the number of waiting jobs. */
const MAY_RUN = `
  with recursive keys as (
    select min(key) as key from ndc_deno_events.concurrency_slots
    union all
    select (select min(key) from ndc_deno_events.concurrency_slots where key > keys.key) from keys where key is not null)
  select front.invocation_id
  from keys, lateral (${firstInLine("keys.key", "1")}) as head,
    lateral (select *, row_number() over (order by seq) as place from (${
  firstInLine("keys.key", "head.max_running")
}) as ahead) as front
  where front.place <= front.max_running`;

/** A condition on invocations: parked, and now with a free slot or a due retry. */
export const IS_UNPARKABLE = `id = any(array(
    (${MAY_RUN}) union all select id from ndc_deno_events.invocations where parked_until <= now()))
  and parked_until is not null`;

export function storedLimiter(invocation: string, retry: RetryStatement): ConcurrencyLimiter {
  return {
    tryAcquire: (job, key, limit) =>
      retry(async () => {
        // A digest fits the index whatever the key is, and a key may be a URL with a secret.
        const digest = hash("sha256", key, "base64");
        await queryStore(TAKE_NUMBER, invocation, job, digest, limit);
        const line = await queryStore(firstInLine("$1", "$2"), digest, limit);
        return line.some(({ job_id }) => job_id === job);
      }),
    release: (job) =>
      retry(async () =>
        void await queryStore(
          "delete from ndc_deno_events.concurrency_slots where invocation_id = $1 and job_id = $2",
          invocation,
          job,
        )
      ),
  };
}
