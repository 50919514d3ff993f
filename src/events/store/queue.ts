// pg-boss provides leases, delayed retries and crash recovery. Per-row order is enforced here, because its own keyed
// ordering scans the backlog at every fetch and blocks a key forever after a failure.
import { type Db, PgBoss } from "pg-boss";
import type { SqlStatement, StatementResult } from "../../db/connection/backend.ts";
import { ensureMigrated } from "../../db/migrations.ts";
import { sharedBackend } from "../../db/connection/shared_backend.ts";
import { DatabaseTransaction } from "../../db/transactions/transaction.ts";
import { IS_UNPARKABLE } from "./concurrency.ts";
import { type RunOutcome, storeOutcomes } from "./outcomes.ts";
import { declareStore, queryStore } from "./schema.ts";

const QUEUE = "invocations";
const SCHEMA = "ndc_deno_queue";

/** A lease expires after this long without a heartbeat. This is the minimum of pg-boss. */
export const HEARTBEAT_SECONDS = 10;
const QUEUE_OPTIONS = {
  // A pg-boss retry is a lost lease. The quarantine of the worker decides when to give up.
  retryLimit: 1_000_000,
  heartbeatSeconds: HEARTBEAT_SECONDS,
  // The maximum lease time even with heartbeats, and the maximum wait in the queue.
  expireInSeconds: 86_400,
  retentionSeconds: 10 * 365 * 86_400,
};
const ADMIT_BATCH_SIZE = 500;
const UNPARK_INTERVAL_MS = 250;

/** A worker's claim on an invocation. Expiry increments `retryCount`, which invalidates it. */
export interface Lease {
  readonly id: string;
  retryCount: number;
  readonly invocation: string;
}

export type LeasedOutcome = RunOutcome & { readonly lease: Lease };

/** Also checks later events: one may be running when an older one is replayed. */
const IS_FREE = `not exists (
  select from ndc_deno_events.invocations as other
  where other.row_key = i.row_key and other.finished_at is null and (other.seq < i.seq or other.status = 'queued'))`;

const ADMIT = `
  update ndc_deno_events.invocations as i set status = case when ${IS_FREE} then 'queued' else 'waiting' end
  where id = any(array(select id from ndc_deno_events.invocations where status = 'new' order by seq limit ${ADMIT_BATCH_SIZE}))
  returning id, status`;

const WAKE = `
  update ndc_deno_events.invocations set status = 'queued'
  where status = 'waiting' and id = any(array(
    select (select id from ndc_deno_events.invocations where row_key = ended.row_key and finished_at is null order by seq limit 1)
    from ndc_deno_events.invocations as ended where id = any($1::uuid[]) and finished_at is not null))
  returning id, status`;

const UNPARK = `update ndc_deno_events.invocations set parked_until = null where ${IS_UNPARKABLE} returning id, status`;

/** `min` makes the planner use the partial indexes, whatever its statistics say. */
const HAS_WORK = `
  select where (select min(seq) from ndc_deno_events.invocations where status = 'new') is not null
    or (select min(parked_until) from ndc_deno_events.invocations) is not null`;

const LOCK = "select pg_advisory_xact_lock(hashtextextended('ndc_deno_events', 0))";
/** A frozen or disconnected replica must not hold the lock forever. */
const LOCK_IDLE_TIMEOUT = `set local idle_in_transaction_session_timeout = '${HEARTBEAT_SECONDS}s'`;
/** The planner overestimates UNPARK, and would spend far longer compiling it than running it. */
const NO_JIT = "set local jit = off";

/** pg-boss expects an int8 as a string. */
const toBossDatabase = (run: typeof runScript): Db => ({
  async executeSql(text, values): Promise<Pick<StatementResult, "rows">> {
    const { rows } = await run({ text, values, wantsAllRows: true });
    for (const row of rows) {
      for (const column in row) if (typeof row[column] === "bigint") row[column] = String(row[column]);
    }
    return { rows };
  },
});

/** pg-boss scripts have their own `begin`, so roll back when one fails. */
async function runScript(statement: SqlStatement): Promise<StatementResult> {
  const connection = await sharedBackend().connect();
  try {
    return await connection.query(statement);
  } catch (error) {
    await connection.query({ text: "rollback" }).catch(() => {});
    throw error;
  } finally {
    connection.release();
  }
}

export class EventQueue {
  /** Slots are also freed with no outcome here: by another replica, or by a job whose event is still running. */
  #unparkAt = 0;

  private constructor(private readonly boss: PgBoss) {}

  static async open(report: (error: unknown) => void): Promise<EventQueue> {
    declareStore();
    await ensureMigrated();
    // `create schema if not exists` needs the right to create one, even if an administrator already has.
    const createSchema = (await queryStore("select where to_regnamespace($1) is null", SCHEMA)).length > 0;
    const { isEmbedded } = sharedBackend();
    const boss = new PgBoss({
      db: toBossDatabase(runScript),
      ...(isEmbedded && { backend: "pglite" }),
      schema: SCHEMA,
      createSchema,
      schedule: false,
      registerInstance: false,
      openTelemetry: { enabled: false },
      superviseIntervalSeconds: isEmbedded ? 60 : 2,
      monitorIntervalSeconds: isEmbedded ? 60 : 2,
    }).on("error", report);
    try {
      await boss.start();
      await boss.createQueue(QUEUE, QUEUE_OPTIONS);
      // `createQueue` does not update an existing queue.
      await boss.updateQueue(QUEUE, QUEUE_OPTIONS);
      // The embedded database has one client, so active jobs belong to a dead process.
      const orphans = isEmbedded
        ? await queryStore(`select id from ${SCHEMA}.job where name = $1 and state = 'active'`, QUEUE)
        : [];
      if (orphans.length > 0) await boss.fail(QUEUE, orphans.map(({ id }) => id as string));
    } catch (error) {
      await boss.stop({ graceful: false }).catch(() => {});
      throw error;
    }
    return new EventQueue(boss);
  }

  async claim(count: number): Promise<Lease[]> {
    const jobs = await this.boss.fetch<{ id: string }>(QUEUE, { batchSize: count });
    return jobs.map(({ id, retryCount, data }) => ({ id, retryCount, invocation: data.id }));
  }

  async renew(leases: Lease[]): Promise<void> {
    if (leases.length > 0) await this.boss.touch(QUEUE, leases);
  }

  /** Whether `advance` may find something to queue: a new event, or a parked one. */
  async hasWork(): Promise<boolean> {
    return (await queryStore(HAS_WORK)).length > 0;
  }

  /** Stores `outcomes`, and queues events that are now first for their row, under a lock shared by all replicas. */
  async advance(outcomes: readonly LeasedOutcome[], admits: boolean): Promise<{ hasMore: boolean }> {
    const transaction = new DatabaseTransaction(sharedBackend(), "isolation level read committed");
    const rows = async (text: string, ...values: unknown[]): Promise<StatementResult["rows"]> =>
      (await transaction.query({ text, values })).rows;
    const db = toBossDatabase((statement) => transaction.query(statement));
    try {
      const [, deleted] = await Promise.all([
        rows(sharedBackend().isEmbedded ? LOCK : `${LOCK_IDLE_TIMEOUT}; ${NO_JIT}; ${LOCK}`),
        outcomes.length === 0 ? undefined : this.boss.deleteJob(QUEUE, outcomes.map(({ lease }) => lease), { db }),
      ]);
      // Ignore outcomes of expired leases: they could queue an event twice or break row order.
      const valid = new Set(deleted?.settled);
      const ended = outcomes.filter(({ lease }) => valid.has(lease.id))
        .map(({ lease, ...rest }) => ({ ...rest, id: lease.invocation }));
      const ids = ended.map(({ id }) => id);
      const unparks = performance.now() >= this.#unparkAt || ended.some(({ usedSlots }) => usedSlots);
      if (unparks) this.#unparkAt = performance.now() + UNPARK_INTERVAL_MS;
      const [finished, admitted, woken, unparked] = await Promise.all([
        ids.length === 0 ? [] : storeOutcomes(ended, rows),
        admits ? rows(ADMIT) : [],
        ids.length === 0 ? [] : rows(WAKE, ids),
        unparks ? rows(UNPARK) : [],
      ]);
      const due = new Map(ended.map(({ id, resumeAt, throttled }) => [id, throttled ? undefined : resumeAt]));
      const jobs = [...finished, ...admitted, ...woken, ...unparked].filter(({ status }) => status === "queued").map(
        ({ id }) => {
          const resumeAt = due.get(id as string);
          return { data: { id }, ...(resumeAt && { startAfter: new Date(resumeAt) }) };
        },
      );
      if (jobs.length > 0) await this.boss.insert(QUEUE, jobs, { db });
      await transaction.commit();
      return { hasMore: admitted.length === ADMIT_BATCH_SIZE };
    } catch (error) {
      await transaction.rollback();
      throw error;
    }
  }

  close(): Promise<void> {
    return this.boss.stop({ graceful: false });
  }
}
