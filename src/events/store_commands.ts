// The `events` subcommands that only read or change the store.
import { searchInvocations } from "./store/history.ts";
import {
  cancelWaitingJob,
  discardInvocations,
  listWaitingJobs,
  replayInvocations,
  runWaitingJob,
} from "./store/manage.ts";
import { hasDatabase } from "./store/schema.ts";

export type StoreCommand =
  | { readonly action: "failed" | "waiting"; readonly json: boolean }
  /** Without an id: all dead letters. */
  | { readonly action: "replay" | "discard"; readonly id: string | undefined }
  /** A waiting job's id or key. */
  | { readonly action: "run" | "cancel"; readonly id: string };

const MAX_LISTED = 200;

/** Returns the text to print. */
export async function runStoreCommand(command: StoreCommand, redact: readonly string[] | undefined): Promise<string> {
  switch (command.action) {
    case "failed":
      return await listFailed(command.json);
    case "waiting":
      return await listWaiting(command.json, redact);
    case "replay":
      return `${await replayInvocations(command.id)} requeued; a running connector will process them.`;
    case "discard":
      return `${await discardInvocations(command.id)} discarded.`;
    case "run":
      await runWaitingJob(command.id);
      return "The job is due now; a running connector will process it.";
    case "cancel":
      await cancelWaitingJob(command.id);
      return "The job is cancelled.";
  }
}

/** Stored text must not control the terminal. */
const printable = (lines: readonly string[]): string => lines.join("\n").replace(/(?!\n)\p{Cc}/gu, " ");

async function listFailed(json: boolean): Promise<string> {
  const found = hasDatabase() ? await searchInvocations({ failedOnly: true, limit: MAX_LISTED + 1 }) : [];
  const failed = found.slice(0, MAX_LISTED);
  if (json) return JSON.stringify(failed, null, 2);
  if (failed.length === 0) return "No event has failed.";
  const lines = failed.map(({ id, created_at, table_name, record_id, operation, error }) => {
    const row = record_id ? `${table_name}:${record_id}` : table_name;
    return `${id}  ${created_at.toISOString()}  ${operation} ${row}\n  ${error}`;
  });
  const count = found.length > MAX_LISTED ? `These are the latest ${MAX_LISTED} that` : failed.length;
  return printable([...lines, `${count} failed. Run one again with: events replay ID`]);
}

async function listWaiting(json: boolean, redact: readonly string[] | undefined): Promise<string> {
  const { total, jobs } = await listWaitingJobs({ limit: MAX_LISTED, redact });
  if (json) return JSON.stringify(jobs, null, 2);
  if (total === 0) return "No job is waiting.";
  const lines = jobs.map(({ id, due_at, name, key }) =>
    `${id}  ${due_at.toISOString()}  ${name}${key ? `  ${key}` : ""}`
  );
  const count = total > jobs.length ? `These are the next ${jobs.length} of ${total}` : total;
  return printable([...lines, `${count} waiting. Use: events run ID, or events cancel ID`]);
}
