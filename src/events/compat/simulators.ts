import { setTimeout as sleep } from "node:timers/promises";
import type { JobOptions } from "../types.ts";

/** For testing: waits `delay` milliseconds, then succeeds. */
export async function jobSimulator(
  _event: string,
  _payload: unknown,
  { delay = 0, message = "Job", abortSignal: signal }: JobOptions = {},
): Promise<string> {
  await sleep(delay, undefined, { signal });
  return `${message} complete!`;
}

/** The same, but it fails. */
export async function failedJobSimulator(event: string, payload: unknown, options: JobOptions = {}): Promise<never> {
  await jobSimulator(event, payload, options);
  throw new Error(`${options.message ?? "Job"} failed!`);
}
