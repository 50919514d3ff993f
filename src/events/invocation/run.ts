// deno-lint-ignore-file no-explicit-any
import { Invocation, type NamedJob } from "./invocation.ts";
import { abortSignalOf } from "../payload/parse.ts";
import { pluginManager } from "./plugins.ts";
import { invocationScope } from "./scope.ts";
import type { EventName, HasuraEventPayload, Job, JobName, JobOptions, JobResult } from "../types.ts";

/** Describes a job. `run` starts it. */
export function job<Result = any>(func: Job<Result>["func"], options: JobOptions = {}): Job<Result> {
  return { func, options };
}

export function extractJobName({ func, options }: Job): JobName {
  return options?.jobName || func?.name || "anonymous";
}

/**
 * Starts all the jobs together and waits for all. One that fails does not affect the rest.
 *
 * ```ts
 * import { type HasuraEventPayload, job, run } from "ndc-deno/events";
 *
 * const greet = (_event: string, payload: HasuraEventPayload) => `Hello, ${payload.event.data.new?.name}`;
 * const handler = (event: string, payload: HasuraEventPayload) => run(event, payload, [job(greet, { retries: 3 })]);
 * console.assert(typeof handler === "function");
 * ```
 */
export async function run(
  event: EventName,
  hasuraEvent: HasuraEventPayload<any>,
  jobs: readonly Job[],
): Promise<JobResult[] | undefined> {
  if (!Array.isArray(jobs)) {
    throw new TypeError(`run takes a list of jobs, as in run(event, hasuraEvent, [job(notify)])`);
  }
  if (jobs.length === 0) return undefined;
  const { invocation = new Invocation(hasuraEvent, pluginManager), eventName = event, job: parent } =
    invocationScope.getStore() ?? {};
  // Jobs receive the name and payload passed to `run`, which the handler may have changed.
  const prepare = ({ func, options }: Job): NamedJob => ({
    name: extractJobName({ func, options }),
    options: { ...(func as { defaults?: JobOptions } | undefined)?.defaults, ...options },
    func: typeof func === "function" ? (_, __, options) => func(event, hasuraEvent, options) : func,
    signal: abortSignalOf(hasuraEvent),
  });
  return await Promise.all(invocation.startJobs(eventName, jobs.map(prepare), parent));
}
