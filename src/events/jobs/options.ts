import { describeValue, quote } from "../../base/describe.ts";
import { suggestion } from "../../base/suggestion.ts";
import { findOptionProblem } from "../invocation/job_options.ts";
import type { JobOptions } from "../types.ts";
import type { EnqueueOptions } from "./enqueue.ts";

const NAMES = ["delay", "at", "key", "retries", "retryDelay", "concurrencyKey", "concurrencyLimit"];
const MAX_KEY_LENGTH = 500;
const MAX_TIME = Date.UTC(9999, 11, 31);

export function checkJobKey(key: unknown): asserts key is string {
  if (
    typeof key === "string" && key !== "" && key.length <= MAX_KEY_LENGTH && key.isWellFormed() && !key.includes("\0")
  ) {
    return;
  }
  throw new TypeError(`A job's key must be text of 1 to ${MAX_KEY_LENGTH} characters, but is ${describeValue(key)}`);
}

/** Validates the options of `enqueue`. Returns the due time, and the options to store with the call. */
export function readEnqueueOptions(options: EnqueueOptions, now: number): { dueAt: number; stored: JobOptions } {
  const reject = (problem: string): never => {
    throw new TypeError(`enqueue: ${problem}`);
  };
  const unknown = Object.keys(options).find((name) => !NAMES.includes(name));
  if (unknown) reject(`there is no option ${quote(unknown)}${suggestion(unknown, NAMES)}`);
  const { delay, at, key, ...stored } = options;
  if (key !== undefined) checkJobKey(key);
  if (delay !== undefined && at !== undefined) reject("give delay or at, not both");
  if (delay !== undefined && !Number.isFinite(delay)) {
    reject(`delay must be a number of milliseconds, but is ${describeValue(delay)}`);
  }
  if (at !== undefined && !(at instanceof Date && Number.isFinite(at.getTime()))) {
    reject(`at must be a valid Date, but is ${describeValue(at)}`);
  }
  const dueAt = Math.max(now, at?.getTime() ?? now + (delay ?? 0));
  if (dueAt > MAX_TIME) reject("the job would be due after the year 9999");
  const problem = findOptionProblem(stored);
  if (problem) reject(problem);
  // JSON has no Infinity.
  const finite = (value: number | undefined): number | undefined => value && Math.min(value, Number.MAX_SAFE_INTEGER);
  return { dueAt, stored: { ...stored, retries: finite(stored.retries), retryDelay: finite(stored.retryDelay) } };
}
