import { AsyncLocalStorage } from "node:async_hooks";
import type { Invocation } from "./invocation.ts";
import type { ParentJob } from "./job_ids.ts";

/** What the running code is a part of. */
export interface InvocationScope {
  readonly invocation: Invocation;
  readonly eventName?: string;
  readonly jobName?: string;
  readonly jobId?: string;
  /** For the jobs that it starts. Unlike `jobId`, its id is the same in a redelivery to `listenTo`. */
  readonly job?: ParentJob;
  readonly signal?: AbortSignal;
}

/** `log` and `run` take no handle in the API that modules are written to, so they find theirs here. */
export const invocationScope: AsyncLocalStorage<InvocationScope> = new AsyncLocalStorage();

/** Set while a line is on its way to the plugins, so that what they print or log does not come back to them. */
export const insideLogHook: AsyncLocalStorage<true> = new AsyncLocalStorage();
