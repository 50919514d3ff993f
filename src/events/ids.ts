// Ids follow from Hasura's event id, so they are the same on every replica and in every attempt.
import { hash } from "node:crypto";

const SUFFIX = 8;

/** A UUID (version 8) that ends in zeros. */
export function invocationIdOf(eventId: string): string {
  const hex = hash("sha256", eventId);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 22)}${
    "0".repeat(SUFFIX)
  }`;
}

/** A job's id is its invocation's with another end, so a change that names a job is linked before the job is recorded. */
export function jobIdOf(invocationId: string, key: string): string {
  return invocationId.slice(0, -SUFFIX) + hash("sha256", key).slice(0, SUFFIX);
}

export const invocationOfJob = (jobId: string): string => jobId.slice(0, -SUFFIX) + "0".repeat(SUFFIX);
