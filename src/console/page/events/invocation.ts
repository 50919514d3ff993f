import type { InvocationSummary } from "../../../events/store/history.ts";
import type { Serialized } from "../../api_types.ts";

export type InvocationJson = Serialized<InvocationSummary>;
type Detection = InvocationJson["detections"][number];

export const REFRESH_MS = 2000;

export const statusTone = (status: string): string =>
  status === "completed" ? "good" : status.endsWith("failed") ? "bad" : "warn";

export const statusLabel = (status: string): string => status.replaceAll("_", " ");

/** A job is stored once an attempt has ended, so one on its first attempt is not counted. */
export function summarizeJobs({ jobs }: InvocationJson): string {
  const groups = [...Map.groupBy(jobs, ({ status }) => status)];
  return groups.map(([status, { length }]) => `${length} ${status}`).join(", ") || "–";
}

export const recordLabel = ({ table_name, record_id }: InvocationJson): string =>
  record_id === null ? table_name : `${table_name}:${record_id}`;

/** An enqueued job is stored as an event of its own name, which says nothing more. */
export const isEnqueuedJob = ({ operation }: InvocationJson): boolean => operation === "JOB";

export const jobLabel = (event: string, job: string): string => event === job ? job : `${event} › ${job}`;

export const detectedEvents = (invocation: InvocationJson): Detection[] =>
  isEnqueuedJob(invocation) ? [] : invocation.detections.filter(({ status }) => status !== "not_detected");

export function listFailures({ jobs, detections, error }: InvocationJson): { place: string; error: string }[] {
  const found = [
    ...jobs.filter(({ status }) => status === "failed").map(({ event_name, name, error }) => ({
      place: jobLabel(event_name, name),
      error: error ?? "",
    })),
    ...detections.flatMap(({ name, error }) => error ? [{ place: name, error }] : []),
  ];
  return found.length === 0 && error ? [{ place: "The invocation", error }] : found;
}

/** A module is stored as failed while one of its jobs waits for a retry. */
export const eventStatus = ({ status }: Detection, { state }: InvocationJson): string =>
  status.endsWith("failed") && state !== "failed" && state !== "completed" ? state : status;
