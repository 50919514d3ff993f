// deno-lint-ignore-file no-explicit-any
import { describeKind } from "../../base/describe.ts";
import type { Context } from "../../library/context.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import { eventServiceOf } from "../active_service.ts";

export interface EnqueueOptions {
  /** Milliseconds from now. */
  readonly delay?: number;
  /** When to run it, instead of `delay`. A time in the past means now. */
  readonly at?: Date;
  /** Replaces the unfinished job with this key, and is what `cancelJob` takes. */
  readonly key?: string;
  /** Attempts after the first. Default: 0. */
  readonly retries?: number;
  /** Milliseconds before the first retry. It doubles with each further one. Default: 1000. */
  readonly retryDelay?: number;
  /** Jobs with the same key share `concurrencyLimit`, on all replicas. */
  readonly concurrencyKey?: string;
  /** How many jobs of the key may run at once. Default: 1. */
  readonly concurrencyLimit?: number;
}

type IsContext<T> = 0 extends 1 & T ? false : [NonNullable<T>] extends [Context] ? true : false;

/** A list of parameters without its `Context`. */
export type JobArguments<Parameters extends readonly unknown[]> = Parameters extends readonly [] ? []
  : Parameters extends readonly [infer First, ...infer Rest]
    ? IsContext<First> extends true ? JobArguments<Rest> : [First, ...JobArguments<Rest>]
  : "0" extends keyof Parameters
    ? Parameters extends readonly [(infer First)?, ...infer Rest]
      ? IsContext<First> extends true ? JobArguments<Rest> : [First?, ...JobArguments<Rest>]
    : never
  : Parameters;

/**
 * Stores a call of a `@job` function in the caller's transaction, and returns its id. Once that commits, the job runs
 * at least once, as a mutation with the caller's session.
 */
export async function enqueue<Parameters extends any[]>(
  context: Context,
  job: (...parameters: Parameters) => unknown,
  args: Readonly<NoInfer<JobArguments<Parameters>>>,
  options: EnqueueOptions = {},
): Promise<string> {
  const jobs = eventServiceOf(context as CallContext, "enqueue")?.jobs;
  if (typeof job !== "function") throw new TypeError(`enqueue takes a @job function, but got ${describeKind(job)}`);
  const found = jobs?.find(job);
  if (!found) {
    throw new TypeError(
      `${job.name || "The function"} is not a job. Tag it @job and export it from the functions file`,
    );
  }
  return await jobs!.enqueue(context as CallContext, found, args, options);
}

/** Removes the job with this key, if it has not started or waits for a retry. It is part of the caller's transaction. */
export async function cancelJob(context: Context, key: string): Promise<void> {
  const jobs = eventServiceOf(context as CallContext, "cancelJob")?.jobs;
  if (!jobs) throw new TypeError("cancelJob was called in a project with no @job function");
  await jobs.cancel(context as CallContext, key);
}
