// Runs one job with retries, backoff and a timeout.
import { messageOf } from "../../base/describe.ts";
import { Lifetime } from "../../base/lifetime.ts";
import { ServiceUnavailable } from "../../library/errors.ts";
import { invocationIdOf, jobIdOf } from "../ids.ts";
import type { Invocation, JobRecord, NamedJob } from "./invocation.ts";
import { failPermanently, JobError } from "../job_error.ts";
import { withConcurrencySlot } from "./concurrency.ts";
import { findOptionProblem } from "./job_options.ts";
import { getJobLogger } from "./logging.ts";
import { invocationScope } from "./scope.ts";
import type { Job, JobOptions, JobResult } from "../types.ts";

const DEFAULT_RETRY_DELAY_MS = 1000;
const MAX_RETRY_DELAY_MS = 3_600_000;
/** Longer backoffs release the worker and requeue the event. */
const MAX_IN_PROCESS_WAIT_MS = 2000;

export const toError = (thrown: unknown): Error =>
  thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });

/** An error's properties are not enumerable, so it would serialize as `{}`. */
function withToJson(error: Error): Error {
  if ("toJSON" in error || !Object.isExtensible(error)) return error;
  return Object.defineProperty(error, "toJSON", { value: () => ({ name: error.name, message: error.message }) });
}

export interface JobIdentity {
  readonly id: string;
  readonly eventName: string;
  readonly name: string;
}

/**
 * Resumes from `record` until the job succeeds, runs out of retries, or is postponed. Returns undefined if it did not
 * get its concurrency slot.
 */
export async function runJob(
  invocation: Invocation,
  identity: JobIdentity,
  { func, options = {}, signal }: Omit<NamedJob, "name">,
  stored: JobRecord | undefined,
  isNested: boolean,
): Promise<JobResult | undefined> {
  const { journal, now } = invocation.environment;
  const maxWait = !journal || isNested ? Infinity : now ? 0 : MAX_IN_PROCESS_WAIT_MS;
  const problem = findOptionProblem(options) ??
    (journal && isNested && options.concurrencyKey !== undefined
      ? "concurrencyKey cannot be set on a job that another job runs; set it on the outer job"
      : undefined);
  const run = problem ? () => failPermanently(`The job ${identity.name} is invalid: ${problem}`) : func;
  for (let record = stored;;) {
    if (record) {
      if (record.retryAt === undefined) return record.result;
      const wait = record.retryAt - (now ?? Date.now)();
      if (wait > maxWait) return invocation.postpone(record.retryAt, identity.eventName), record.result;
      if ((wait > 0 || !now) && !await invocation.sleep(wait)) return record.result;
    }
    const attempts = (record?.attempts ?? 0) + 1;
    const attempt = (): Promise<JobResult> =>
      runAttempt(invocation, identity, run, { ...options, attempt: attempts }, signal);
    const result = await (problem || options.concurrencyKey === undefined
      ? attempt()
      : withConcurrencySlot(invocation, identity.id, options, attempt));
    if (!result) {
      return undefined;
    }
    const delay = signal?.aborted ? undefined : retryDelayOf(result, attempts, options, invocation);
    const retryAt = delay === undefined ? undefined : (now ?? Date.now)() + delay;
    record = { ...identity, attempts, result, retryAt, options } satisfies JobRecord;
    await journal?.record(record);
  }
}

/** Undefined if the result is final. */
function retryDelayOf(
  { name, completed, error }: JobResult,
  attempts: number,
  { retries = 0, retryDelay }: JobOptions,
  { environment: { log = console, unavailableRetries = 0 } }: Invocation,
): number | undefined {
  const { permanent, retryAfterMs } = error as Partial<JobError> | undefined ?? {};
  const allowed = error instanceof ServiceUnavailable ? Math.max(retries, unavailableRetries) : retries;
  if (completed || permanent || attempts > allowed) return undefined;
  const requested = Number(retryAfterMs) || 0;
  if (requested > MAX_RETRY_DELAY_MS) {
    log.warn(`The job ${name} asked to be retried in ${requested} ms; the wait is capped at ${MAX_RETRY_DELAY_MS} ms`);
  }
  const backoff = (retryDelay ?? DEFAULT_RETRY_DELAY_MS) * 2 ** Math.min(attempts - 1, 40);
  return Math.min(Math.max(backoff, requested), MAX_RETRY_DELAY_MS);
}

async function runAttempt(
  invocation: Invocation,
  { id, eventName, name }: JobIdentity,
  func: Job["func"],
  given: JobOptions,
  signal: AbortSignal | undefined,
): Promise<JobResult> {
  const { payload, plugins, environment } = invocation;
  const lifetime = new Lifetime(() => {});
  const unlink = invocation.linkAbort(lifetime);
  const abort = (): void => lifetime.abort(signal!.reason);
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  // Without a journal a redelivery reruns the job, so each run needs its own execution id.
  const jobId = environment.journal ? id : jobIdOf(invocationIdOf(String(payload.__invocationId)), id);
  const options: JobOptions = {
    sourceTrackingToken: environment.sourceTrackingToken,
    ...given,
    jobName: name,
    correlationId: given.correlationId ?? payload.__correlationId,
    abortSignal: given.abortSignal ? AbortSignal.any([given.abortSignal, lifetime.signal]) : lifetime.signal,
    idempotencyKey: id,
    jobExecutionId: jobId,
    __logger: getJobLogger(payload, { jobName: name }),
  };
  const job = { id, attempt: given.attempt! };
  return await invocationScope.run(
    { invocation, eventName, jobName: name, jobId, job, signal: options.abortSignal },
    async () => {
      await plugins.callHook("onJobStart", name, options, eventName, payload);
      const [startTime, started] = [new Date(), performance.now()];
      const timeout = given.timeout || payload.__maxJobExecutionTime || Infinity;
      const call = (): Promise<unknown> =>
        lifetime.race(
          Promise.try(() => {
            lifetime.throwIfAborted();
            if (typeof func !== "function") failPermanently("job() was given something that is not a function");
            return func(eventName, payload, options);
          }),
          timeout,
          () => new JobError(`The job ${name} did not finish within ${timeout} ms`),
        );
      const outcome = await (environment.trace ? environment.trace(`Job: ${name}`, call, given) : call()).then(
        (result) => ({ completed: true, result }),
        (thrown) => ({ completed: false, result: messageOf(thrown), error: withToJson(toError(thrown)) }),
      );
      unlink();
      signal?.removeEventListener("abort", abort);
      const result: JobResult = {
        name,
        ...outcome,
        durationMs: Math.round(performance.now() - started),
        startTime,
        endTime: new Date(),
      };
      if (result.error) await plugins.callHook("onError", result.error, "job", payload.__correlationId);
      await plugins.callHook("onJobEnd", name, result, eventName, payload, result.durationMs);
      return result;
    },
  );
}
