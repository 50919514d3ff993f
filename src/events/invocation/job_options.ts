import type { JobOptions } from "../types.ts";

/** Describes the first invalid option, if there is one. */
export function findOptionProblem(options: JobOptions): string | undefined {
  const { concurrencyKey, concurrencyLimit = 1 } = options;
  for (const key of ["timeout", "retries", "retryDelay"]) {
    const value = options[key] ?? 0;
    if (!(typeof value === "number" && value >= 0)) return `${key} must be a number from 0`;
  }
  if (concurrencyKey === undefined) return undefined;
  if (typeof concurrencyKey !== "string") return "concurrencyKey must be a string";
  const isValid = Number.isInteger(concurrencyLimit) && concurrencyLimit >= 1 && concurrencyLimit < 2 ** 31;
  return isValid ? undefined : "concurrencyLimit must be a whole number from 1";
}
