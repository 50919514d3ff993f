/**
 * An invocation is stored as `new`. It is `waiting` while an earlier event of its row is unfinished, then `queued`, and
 * ends `completed` or `failed` (a dead letter). A queued one has a pg-boss job, unless it is parked on a concurrency key.
 * Payloads and results are text, because jsonb cannot hold a NUL and json would be parsed with its digits rounded.
 */
export const STORE_MIGRATIONS: Readonly<Record<string, string>> = {
  // `create schema if not exists` needs the right to create one, even if an administrator already has.
  "ndc-deno/events/1": `
    do $$ begin
      if to_regnamespace('ndc_deno_events') is null then create schema ndc_deno_events; end if;
    end $$;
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
  // Only additions, so that replicas of version 1 keep working during a rolling deploy.
  "ndc-deno/events/2": `
    alter table ndc_deno_events.invocations
      add column crashes int not null default 0,
      add column parked_until timestamptz,
      add column changed_columns jsonb,
      add column job_key text;
    create index on ndc_deno_events.invocations (parked_until) where parked_until is not null;
    create table ndc_deno_events.concurrency_slots (
      invocation_id uuid not null references ndc_deno_events.invocations on delete cascade,
      job_id uuid not null,
      key text not null,
      max_running int not null,
      seq bigint not null,
      primary key (invocation_id, job_id)
    );
    create index on ndc_deno_events.concurrency_slots (key, seq);
    create table ndc_deno_events.scheduled_jobs (
      id uuid primary key,
      name text not null,
      key text unique,
      due_at timestamptz,
      payload text not null,
      source text,
      caller text,
      cause text,
      correlation_id uuid not null,
      parent_id uuid,
      parent_job_id uuid,
      seq bigint not null default nextval('ndc_deno_events.arrivals'),
      created_at timestamptz not null default now()
    );
    create index on ndc_deno_events.scheduled_jobs (due_at, seq) where due_at is not null`,
};
