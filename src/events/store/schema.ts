import type { EmbeddedBackend } from "../../db/embedded/embedded_backend.ts";
import type { StatementResult } from "../../db/connection/backend.ts";
import { declareMigrations, ensureMigrated } from "../../db/migrations.ts";
import { sharedBackend } from "../../db/connection/shared_backend.ts";
import { runStandalone } from "../../db/transactions/transaction.ts";

/**
 * An invocation is `new` when it is stored. It becomes `queued`, with a pg-boss job, when no earlier event of its row is
 * unfinished, and is `waiting` until then. It ends `completed` or `failed`; the failed ones are the dead-letter list.
 * Payloads and results are text, because jsonb cannot hold a NUL and json would be parsed with its digits rounded.
 */
declareMigrations({
  "ndc-deno/events/1": `
    create schema if not exists ndc_deno_events;
    create sequence ndc_deno_events.arrivals;
    create table ndc_deno_events.invocations (
      id uuid primary key,
      seq bigint not null,
      event_id text not null,
      row_key text not null,
      status text not null default 'new',
      payload text not null,
      only_event text,
      source text,
      table_name text not null,
      operation text not null,
      record_id text,
      caller text,
      cause text,
      correlation_id uuid not null,
      parent_id uuid,
      parent_job_id uuid,
      depth int not null default 0,
      runs int not null default 0,
      detections jsonb not null default '[]',
      error text,
      duration_ms int,
      created_at timestamptz not null default now(),
      finished_at timestamptz
    );
    create index on ndc_deno_events.invocations (seq) where status = 'new';
    create index on ndc_deno_events.invocations (row_key, seq) where finished_at is null;
    create index on ndc_deno_events.invocations (created_at);
    create index on ndc_deno_events.invocations (created_at) where status = 'failed';
    create index on ndc_deno_events.invocations (correlation_id, row_key);
    create table ndc_deno_events.jobs (
      invocation_id uuid not null references ndc_deno_events.invocations on delete cascade,
      id uuid not null,
      event_name text not null,
      name text not null,
      status text not null,
      attempts int not null,
      retry_at timestamptz,
      options text,
      result text,
      error text,
      stack text,
      started_at timestamptz not null,
      duration_ms int not null,
      primary key (invocation_id, id)
    )`,
});

/** Runs one statement outside any transaction. */
export async function queryStore(text: string, ...values: unknown[]): Promise<StatementResult["rows"]> {
  await ensureMigrated();
  return (await runStandalone(sharedBackend(), { text, values }, false)).rows;
}

/** False if the embedded database does not exist yet, so that reads need not create it. */
export function hasDatabase(): boolean {
  if (!sharedBackend().isEmbedded) return true;
  try {
    return Deno.statSync(`${(sharedBackend() as EmbeddedBackend).folder}/lock`).isFile;
  } catch {
    return false;
  }
}
