// The tables that the observability plugin writes. Names and types are those that hasura-event-detector's console reads.

/** In the order of their foreign keys. */
export const OBSERVABILITY_TABLES = ["invocations", "event_executions", "job_executions"] as const;
export type ObservabilityTable = (typeof OBSERVABILITY_TABLES)[number];

const SHARED = `id uuid primary key, created_at timestamptz not null, updated_at timestamptz not null,
  correlation_id text, status text not null`;

/** One transaction, under an advisory lock. `schema` is a quoted identifier. */
export const createTablesSql = (schema: string): string => `
  select pg_advisory_xact_lock(hashtextextended('ndc_deno_observability', 0));
  create table if not exists ${schema}.invocations (
    ${SHARED},
    source_function text not null, source_table text, source_operation text, source_system text, source_job_id uuid,
    source_event_id uuid, source_event_payload jsonb not null, source_event_time timestamptz,
    source_user_email text, source_user_role text, total_duration_ms int, events_detected_count int,
    total_jobs_run int, total_jobs_succeeded int, total_jobs_failed int, auto_load_modules boolean,
    event_modules_directory text, error_message text, error_stack text, context_data jsonb);
  create table if not exists ${schema}.event_executions (
    ${SHARED},
    invocation_id uuid not null references ${schema}.invocations on delete cascade,
    event_name text not null, event_module_path text, detected boolean not null,
    detection_duration_ms int, detection_error text, detection_error_stack text,
    handler_duration_ms int, handler_error text, handler_error_stack text,
    jobs_count int, jobs_succeeded int, jobs_failed int);
  create table if not exists ${schema}.job_executions (
    ${SHARED},
    invocation_id uuid not null references ${schema}.invocations on delete cascade,
    event_execution_id uuid not null references ${schema}.event_executions on delete cascade,
    job_name text not null, job_function_name text, job_options jsonb, duration_ms int, result jsonb,
    error_message text, error_stack text);
  create index if not exists invocations_by_time on ${schema}.invocations (created_at);
  create index if not exists invocations_by_chain on ${schema}.invocations (correlation_id);
  create index if not exists event_executions_by_invocation on ${schema}.event_executions (invocation_id);
  create index if not exists job_executions_by_invocation on ${schema}.job_executions (invocation_id);
  create index if not exists job_executions_by_event on ${schema}.job_executions (event_execution_id)`;
