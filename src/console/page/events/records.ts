import type { Summary } from "../../../events/store/history.ts";
import type { Sent } from "../../contract.ts";

export type Invocation = Sent<Summary>;
type Detection = Invocation["detections"][number];

export const REFRESH_MS = 2000;

export const toneOf = (status: string): string =>
  status === "completed" ? "good" : status.endsWith("failed") ? "bad" : "warn";

/** The queue's own steps mean the same to an operator. */
export const statusOf = (status: string): string =>
  ["new", "queued"].includes(status) ? "pending" : status.replaceAll("_", " ");

export const subjectOf = ({ table_name, record_id }: Invocation): string =>
  record_id === null ? table_name : `${table_name}:${record_id}`;

export const matched = ({ detections }: Invocation): Detection[] =>
  detections.filter(({ status }) => status !== "not_detected");

/** Each thing that went wrong in it, and where. */
export function failuresOf({ jobs, detections, error }: Invocation): { place: string; error: string }[] {
  const found = [
    ...jobs.filter(({ status }) => status === "failed").map(({ event_name, name, error }) => ({
      place: `${event_name} › ${name}`,
      error: error ?? "",
    })),
    ...detections.flatMap(({ name, error }) => error ? [{ place: name, error }] : []),
  ];
  return found.length === 0 && error ? [{ place: "The invocation", error }] : found;
}
