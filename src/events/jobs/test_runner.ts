// Runs due jobs one at a time, with no timers and no pg-boss, so that a test can control the clock.
import { createJobWriter, loadInvocations } from "../store/journal.ts";
import { storeOutcomes } from "../store/outcomes.ts";
import { deleteIfSuperseded, releaseDueJobs } from "../store/scheduled_jobs.ts";
import { queryStore } from "../store/schema.ts";
import { type EventWorkerDependencies, runStored } from "../worker/run_stored.ts";
import type { JobScheduler } from "./scheduler.ts";

/** One attempt of a job. */
export interface JobAttempt {
  readonly name: string;
  readonly status: "completed" | "retrying" | "failed";
  readonly error?: string;
}

/** A job that waits for its retry is left as `waiting`, where no worker takes it. */
const UNCLAIMED = `ndc_deno_events.invocations as i where operation = 'JOB' and status in ('new', 'waiting')`;
const RETRY_AT = `(select min(retry_at) from ndc_deno_events.jobs where invocation_id = i.id and status = 'retrying')`;

const CLAIM = `
  update ndc_deno_events.invocations set status = 'queued'
  where id = (select id from ${UNCLAIMED} and coalesce(${RETRY_AT} <= $1, true) order by seq limit 1) returning id`;

const NEXT_DUE = `
  select least((select min(due_at) from ndc_deno_events.scheduled_jobs), (select min(${RETRY_AT}) from ${UNCLAIMED})) as at`;

/** Moves the scheduler's clock forward by `advance` ms, stopping at each due time on the way. */
export async function runJobsUntil(
  scheduler: JobScheduler,
  advance: number,
  dependencies: EventWorkerDependencies,
): Promise<JobAttempt[]> {
  const attempts: JobAttempt[] = [];
  const writer = createJobWriter();
  const now = (): number => scheduler.now();
  const finalOffset = scheduler.clockOffset + advance;
  for (;;) {
    await releaseDueJobs(now());
    const [claimed] = await queryStore(CLAIM, new Date(now()));
    if (!claimed) {
      if (scheduler.clockOffset === finalOffset) return attempts;
      const due = (await queryStore(NEXT_DUE))[0]!.at as Date | null;
      const offset = (due?.getTime() ?? Infinity) - Date.now();
      scheduler.clockOffset = Math.min(finalOffset, Math.max(offset, scheduler.clockOffset + 1));
      continue;
    }
    const id = claimed.id as string;
    if (await deleteIfSuperseded(id)) continue;
    const stored = (await loadInvocations([id])).get(id)!;
    const before = attempts.length;
    const outcome = await runStored(stored, {
      now,
      record(job): Promise<void> {
        attempts.push({
          name: job.name,
          status: job.status as JobAttempt["status"],
          ...(job.error !== null && { error: job.error }),
        });
        return writer.add(job);
      },
    }, dependencies);
    if (outcome.status === "failed" && attempts.length === before) {
      attempts.push({ name: JSON.parse(stored.payload).table.name, status: "failed", error: outcome.error });
    }
    await storeOutcomes([{ ...outcome, id }], queryStore);
    await queryStore(
      "update ndc_deno_events.invocations set status = 'waiting' where id = $1 and status = 'queued'",
      id,
    );
  }
}
