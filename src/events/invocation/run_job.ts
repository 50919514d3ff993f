// Runs one job with retries, backoff and a timeout.
import { messageOf } from "../../base/describe.ts";
import { Lifetime } from "../../base/lifetime.ts";
import { invocationIdOf, jobIdOf } from "../ids.ts";
import type { Invocation, JobRecord } from "./invocation.ts";
import { failPermanently, JobError } from "../job_error.ts";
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

function checkOptions(name: string, options: JobOptions): void {
  for (const key of ["timeout", "retries", "retryDelay"]) {
    const value = options[key] ?? 0;
    if (!(typeof value === "number" && value >= 0)) {
      failPermanently(`${key} of the job ${name} must be a number from 0`);
    }
  }
}

export interface JobIdentity {
  readonly id: string;
  readonly eventName: string;
  readonly name: string;
}

/** Resumes from `record` until the job succeeds, runs out of retries, or is postponed. */
export async function runJob(
  invocation: Invocation,
  identity: JobIdentity,
  { func, options = {} }: Job,
  record: JobRecord | undefined,
  isNested: boolean,
): Promise<JobResult> {
  const { journal } = invocation.environment;
  const maxWait = journal && !isNested ? MAX_IN_PROCESS_WAIT_MS : Infinity;
  for (;;) {
    if (record) {
      if (record.retryAt === undefined) return record.result;
      const wait = record.retryAt - Date.now();
      if (wait > maxWait) return invocation.postpone(record.retryAt, identity.eventName), record.result;
      if (!await invocation.sleep(wait)) return record.result;
    }
    const attempts = (record?.attempts ?? 0) + 1;
    const result = await runAttempt(invocation, identity, func, { ...options, attempt: attempts });
    const { permanent, retryAfterMs } = result.error as Partial<JobError> | undefined ?? {};
    const mayRetry = !result.completed && !permanent && attempts <= (options.retries ?? 0);
    const backoff = (options.retryDelay ?? DEFAULT_RETRY_DELAY_MS) * 2 ** Math.min(attempts - 1, 40);
    const retryAt = mayRetry
      ? Date.now() + Math.min(Math.max(backoff, Number(retryAfterMs) || 0), MAX_RETRY_DELAY_MS)
      : undefined;
    record = { ...identity, attempts, result, retryAt, options } satisfies JobRecord;
    await journal?.record(record);
  }
}

async function runAttempt(
  invocation: Invocation,
  { id, eventName, name }: JobIdentity,
  func: Job["func"],
  given: JobOptions,
): Promise<JobResult> {
  const { payload, plugins, environment } = invocation;
  const lifetime = new Lifetime(() => {});
  const unlink = invocation.linkAbort(lifetime);
  // Without a journal a redelivery reruns the job, so each run needs its own execution id.
  const jobId = environment.journal ? id : jobIdOf(invocationIdOf(String(payload.__invocationId)), id);
  const options: JobOptions = {
    sourceTrackingToken: environment.sourceTrackingToken,
    ...given,
    jobName: name,
    correlationId: payload.__correlationId,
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
            checkOptions(name, given);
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
