import type { InvocationSummary } from "../../../events/store/history.ts";
import type { Serialized } from "../../api_types.ts";

export type InvocationJson = Serialized<InvocationSummary>;
type Detection = InvocationJson["detections"][number];

export const REFRESH_MS = 2000;

export const statusTone = (status: string): string =>
  status === "completed" ? "good" : status.endsWith("failed") ? "bad" : "warn";

/** The queue's internal states are all shown as pending. */
export const statusLabel = (status: string): string =>
  ["new", "queued"].includes(status) ? "pending" : status.replaceAll("_", " ");

export const recordLabel = ({ table_name, record_id }: InvocationJson): string =>
  record_id === null ? table_name : `${table_name}:${record_id}`;

export const detectedEvents = ({ detections }: InvocationJson): Detection[] =>
  detections.filter(({ status }) => status !== "not_detected");

export function listFailures({ jobs, detections, error }: InvocationJson): { place: string; error: string }[] {
  const found = [
    ...jobs.filter(({ status }) => status === "failed").map(({ event_name, name, error }) => ({
      place: `${event_name} › ${name}`,
      error: error ?? "",
    })),
    ...detections.flatMap(({ name, error }) => error ? [{ place: name, error }] : []),
  ];
  return found.length === 0 && error ? [{ place: "The invocation", error }] : found;
}
