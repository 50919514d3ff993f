import type { JobOptions } from "../types.ts";
import type { Invocation } from "./invocation.ts";

const [STORE_POLL_MS, STEP_MS] = [200, 10];

/** Limits how many jobs with one `concurrencyKey` run at once. */
export interface ConcurrencyLimiter {
  /** Joins the key's FIFO queue, or keeps the job's place in it. Returns whether the job may run now. */
  tryAcquire(job: string, key: string, limit: number): Promise<boolean> | boolean;
  /** Leaves the queue, whether the job ran or not. */
  release(job: string, key: string): Promise<void> | void;
}

/** For `listenTo`, which has no database: the limit holds within the process. */
class InMemoryLimiter implements ConcurrencyLimiter {
  readonly #queues = new Map<string, Set<string>>();

  tryAcquire(job: string, key: string, limit: number): boolean {
    const queue = this.#queues.get(key) ?? new Set();
    this.#queues.set(key, queue.add(job));
    return queue.values().take(limit).some((other) => other === job);
  }

  release(job: string, key: string): void {
    const queue = this.#queues.get(key);
    if (queue?.delete(job) && queue.size === 0) this.#queues.delete(key);
  }
}

const processLimiter = new InMemoryLimiter();

/** Runs `work` once the job has a slot. Returns undefined if the invocation was aborted, or must be parked until then. */
export async function withConcurrencySlot<T>(
  invocation: Invocation,
  id: string,
  { concurrencyKey: key, concurrencyLimit: limit = 1 }: JobOptions,
  work: () => Promise<T>,
): Promise<T | undefined> {
  const { limiter: stored } = invocation.environment;
  invocation.usedSlots = true;
  // Two deliveries of one event to `listenTo` have the same job ids.
  const [limiter, job] = stored ? [stored, id] : [processLimiter, crypto.randomUUID()];
  while (!await limiter.tryAcquire(job, key!, limit)) {
    const next = await waitForNextTry(invocation, stored !== undefined);
    if (next === "park") return void invocation.throttled.push(id);
    if (next === "abort") return void await limiter.release(job, key!);
  }
  try {
    return await work();
  } finally {
    await limiter.release(job, key!);
  }
}

/** While other jobs of the event run, it holds a worker slot anyway, and parking would make this job wait for them. */
async function waitForNextTry(invocation: Invocation, isStored: boolean): Promise<"retry" | "park" | "abort"> {
  invocation.activeJobs--;
  try {
    for (let waited = 0; waited < (isStored ? STORE_POLL_MS : STEP_MS); waited += STEP_MS) {
      if (isStored && invocation.activeJobs === 0) return "park";
      if (!await invocation.sleep(STEP_MS)) return "abort";
    }
    return "retry";
  } finally {
    invocation.activeJobs++;
  }
}
