import { AsyncLocalStorage } from "node:async_hooks";
import { TrackingToken } from "../tokens.ts";
import type { Invocation } from "./invocation.ts";
import type { ParentJob } from "./job_ids.ts";

/** The invocation, module and job of the running code. */
export interface InvocationScope {
  readonly invocation: Invocation;
  readonly eventName?: string;
  readonly jobName?: string;
  readonly jobId?: string;
  /** The parent of nested jobs. Unlike `jobId`, its id is stable across redeliveries to `listenTo`. */
  readonly job?: ParentJob;
  readonly signal?: AbortSignal;
}

/** `log` and `run` take no context argument, so they read it from here. */
export const invocationScope: AsyncLocalStorage<InvocationScope> = new AsyncLocalStorage();

/** The tracking token that links what `source` stores to the running job, if there is one. */
export function currentCause(source: string): string | undefined {
  const { invocation, jobId } = invocationScope.getStore() ?? {};
  return invocation && TrackingToken.create(source, invocation.payload.__correlationId, jobId);
}

/** Set during `onLog` hooks, to prevent recursive logging. */
export const insideLogHook: AsyncLocalStorage<true> = new AsyncLocalStorage();
