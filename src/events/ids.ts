// Ids are derived from Hasura's event id, so every replica and attempt computes the same ones.
import { hash } from "node:crypto";

const SUFFIX = 8;

/** A UUID (version 8) that ends in zeros. */
export function invocationIdOf(eventId: string): string {
  const hex = hash("sha256", eventId);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 22)}${
    "0".repeat(SUFFIX)
  }`;
}

/** Shares its prefix with the invocation id, so `invocationOfJob` needs no lookup. */
export function jobIdOf(invocationId: string, key: string): string {
  return invocationId.slice(0, -SUFFIX) + hash("sha256", key).slice(0, SUFFIX);
}

export const invocationOfJob = (jobId: string): string => jobId.slice(0, -SUFFIX) + "0".repeat(SUFFIX);
